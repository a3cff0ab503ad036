"""What a browser has loaded, set and run, and the jobs that work on it."""
