"""What a task gives the platform, and the parts it can build that from."""
