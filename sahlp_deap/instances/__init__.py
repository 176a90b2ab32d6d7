"""Where instances come from: the benchmarks, the demo and users' files."""
