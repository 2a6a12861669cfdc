"""Footfalls and walks from a sensor on the floor. docs/floor.md gives the method."""
