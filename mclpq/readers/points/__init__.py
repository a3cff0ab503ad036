"""Tables to places and sites: where they are, who lives there, and which sites exist."""
