"""Joint laws of several outputs, and the tools around them."""
