"""One-dimensional probability laws: those of inputs, and those worked out for results."""
