"""Workbooks: a reader for each format, since no one library tells of errors, formulas and merged cells in all."""
