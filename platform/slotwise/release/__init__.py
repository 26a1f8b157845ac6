"""Which release this is, and the import paths that earlier ones promised."""
