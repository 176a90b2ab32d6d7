"""What a planner gets: a network with its figures, beside today's, or under other hubs, scenarios and failures."""
