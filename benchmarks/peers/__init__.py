"""The same work, written for other tools as their own users would write it."""
