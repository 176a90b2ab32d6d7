"""Step 3: from a `Mapping` to an instance, which is then checked for plausibility."""
