"""From names, files and overrides to validated runs; from sweeps and studies to lists of them."""
