"""Result folders: Parquet tables, provenance and checkpoints. See ``docs/reference/storage.md``."""
