"""What a sensor on an ankle or a foot can tell."""
