"""From a clinic's visit log to a case file. ``docs/fit.md`` gives the methods."""
