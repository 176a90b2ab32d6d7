"""Tables and figures of any runs."""
