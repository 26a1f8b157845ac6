"""The release number, read by the build and recorded with every result."""

__version__ = "0.2.0"
"""The release of Slotwise that is installed, as a string."""
