"""Tables to meaning: which column is what, and the places and sites in them."""
