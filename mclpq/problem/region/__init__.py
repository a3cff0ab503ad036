"""The places, the sites and the trips between them."""
