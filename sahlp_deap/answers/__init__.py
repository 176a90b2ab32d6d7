"""What a planner gets: a network with its figures, beside today's or beside those with other numbers of hubs."""
