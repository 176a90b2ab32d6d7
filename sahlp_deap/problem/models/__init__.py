"""How a network is costed, plainly, under each model. Every reported cost, load and lane comes from here."""
