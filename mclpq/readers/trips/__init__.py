"""Read the distances between places and sites from a matrix, a table of pairs, a list of edges or a road map."""
