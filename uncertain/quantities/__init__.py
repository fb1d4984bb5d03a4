"""What users hold, and the functions that make it."""
