"""The toolbox, the one GA loop, its stopping rules and its result."""
