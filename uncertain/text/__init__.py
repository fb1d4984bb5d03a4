"""Formatting and parsing, on plain numbers."""
