"""Which samples differ, by cost and by time. Nothing here knows the thesis."""
