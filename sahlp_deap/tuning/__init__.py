"""`sahlp tune`: searching for settings with Optuna, and testing the best against the default."""
