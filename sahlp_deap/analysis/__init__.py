"""From stored runs to statistics, the end of a sweep and the report."""
