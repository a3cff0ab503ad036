"""A study as text and as files."""
