"""From the command line to a checked list of configurations."""
