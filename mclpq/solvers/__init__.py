"""From a question to a checked study. `stages` runs the subpackages in order."""
