"""The memetic GA's local search: descent for hub networks, interchange for facility location, and repacking."""
