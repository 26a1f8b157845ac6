"""Spaces of templates: sample, cross, mutate, list neighbours, count and enumerate."""
