"""A user's own function on quantities."""
