"""The version, which pages and JSON state."""

VERSION = "0.1.0"
