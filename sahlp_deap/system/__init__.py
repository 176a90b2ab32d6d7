"""What the operating system gives us: places on disk, and Ctrl-C."""
