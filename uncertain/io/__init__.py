"""Files: the archive format, and the one reader for every table."""
