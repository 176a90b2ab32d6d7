"""Speed and quality benchmarks. Each module runs with `python -m`."""
