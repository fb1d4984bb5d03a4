"""Tolerance stack-ups and conformity decisions."""
