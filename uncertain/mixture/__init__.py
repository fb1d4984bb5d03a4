"""Gaussian mixtures: algebra, reduction and fitting. Nothing here knows of quantities."""
