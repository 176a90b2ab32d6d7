"""From users' files to an instance, in three steps: `tables`, `mapping` and `building`. `load` runs them."""
