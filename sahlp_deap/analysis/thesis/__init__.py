"""Our runs beside what the thesis prints and claims."""
