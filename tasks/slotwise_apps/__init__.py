"""Applications: each is built on the public functions, and registers its own command."""
