"""The memetic GA's mutation, repair and survival."""
