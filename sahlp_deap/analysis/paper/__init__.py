"""What `sahlp report --paper` adds: a summary table and figures that a paper can include as they are."""
