"""What whole vehicles add to the bounds of single allocation."""
