"""Figures with their chance error: intervals, ratios, and how they are put into words."""
