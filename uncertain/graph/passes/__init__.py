"""Walks over a compiled model. They know an operation only by what it declares."""
