"""Carries a batch of runs through planning, search and validation, and into the store."""
