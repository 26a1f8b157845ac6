"""The general clinic: its speed beside two peers, its growth, and the default search on it."""
