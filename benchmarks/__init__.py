"""Speed, memory and quality against plain baselines. Run `python -m benchmarks --help`."""
