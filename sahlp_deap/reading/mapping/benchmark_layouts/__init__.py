"""The field's text files, which are runs of numbers."""
