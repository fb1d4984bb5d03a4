"""The one reader for every table."""
