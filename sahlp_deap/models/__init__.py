"""Which model an instance has. `choice.py` is the one place that chooses, and shows every part of each model."""
