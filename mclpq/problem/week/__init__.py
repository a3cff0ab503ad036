"""The hours that a service is open, and how demand rises and falls in them."""
