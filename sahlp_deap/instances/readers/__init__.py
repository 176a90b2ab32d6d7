"""Users' files: from bytes to cells, from cells to numbers, and from those to an instance's parts."""
