"""The law of propagation of uncertainty, and the check of whether it may be used."""
