"""Each scenario's own optimum, and its proof."""
