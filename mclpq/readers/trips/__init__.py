"""Tables to distances: matrices, pairs and edges."""
