"""What the memetic GA adds: kicks, hub rules, local search, and survival by hub set."""
