"""Speed, memory and search quality, as ratios from one run. See docs/background/measurements.md."""
