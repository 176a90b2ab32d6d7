"""The cells that name nodes, and which node each means."""
