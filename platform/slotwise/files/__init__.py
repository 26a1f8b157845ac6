"""Users' files in and out: text, YAML, tables and templates, as people really save them."""
