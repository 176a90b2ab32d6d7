"""What the operating system gives us: places on disk, Ctrl-C, its shell and its clocks."""
