"""The page and files that `sahlp report` writes."""
