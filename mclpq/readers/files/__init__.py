"""Bytes to tables of text, a module a format."""
