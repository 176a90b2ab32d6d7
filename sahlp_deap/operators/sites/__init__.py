"""The kernels of facility location: swapping sites, covering customers, and packing them within capacities."""
