"""What we write: the terminal, pages, spreadsheets, and files that are never left half written."""
