"""Where and for how long work runs: the clock, the executor and worker processes."""
