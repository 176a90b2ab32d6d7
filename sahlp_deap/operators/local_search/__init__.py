"""The memetic GA's local search: descent for hub networks, annealing and repacking."""
