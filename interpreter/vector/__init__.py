"""Evaluates many rows or many scenarios at once, on NumPy arrays."""
