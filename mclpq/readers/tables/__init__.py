"""Find what a table of text means: which rows are data, which column has which role, and what its cells say."""
