"""Replace an earlier export in a folder, and spare every other file."""
