"""The expected cost of a one-provider session, computed without sampling."""
