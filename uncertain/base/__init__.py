"""Checks, settings, warnings and types, for every floor."""
