"""Reads a visit log: finds its columns, and cleans its rows."""
