"""Complex quantities and arrays. Each is a pair of real ones, which the engine serves as such."""
