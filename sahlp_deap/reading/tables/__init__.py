"""Step 1: from bytes to a table of cells. Nothing here knows what the cells mean."""
