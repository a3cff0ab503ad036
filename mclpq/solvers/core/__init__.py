"""What every stage works with: the question as arrays, the annealer, and bounds on coverage."""
