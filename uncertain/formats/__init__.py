"""Numbers as text, reports and tables. Nothing here knows of quantities."""
