"""Reads and writes what people type: times of day, and names."""
