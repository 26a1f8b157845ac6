"""Good templates to start a search from, found in a simpler clinic whose times are continuous."""
