"""What every layer uses: errors, array types, tolerances and limits, and where bundled files are."""
