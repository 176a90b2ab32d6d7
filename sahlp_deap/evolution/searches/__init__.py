"""Each model's part of a search: its fitness and its local search. `ModelSearch` says what they must do."""
