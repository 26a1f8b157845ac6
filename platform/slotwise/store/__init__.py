"""Result folders: Parquet tables, provenance and checkpoints. See ``docs/storage.md``."""
