"""The public functions, one for each command. They do the wiring and nothing else."""
