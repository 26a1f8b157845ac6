"""Building blocks for kernels: the cached compiler, vector arithmetic and random draws."""
