"""Tables with a row for each node: the nodes themselves, their values, their hubs and their rules."""
