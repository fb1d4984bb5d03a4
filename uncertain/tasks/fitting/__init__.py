"""Curves through data, and four-parameter laws through quantiles."""
