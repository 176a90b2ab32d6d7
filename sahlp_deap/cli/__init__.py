"""The `sahlp` command."""
