"""Quantities inside NumPy and pandas."""
