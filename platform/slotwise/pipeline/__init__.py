"""What is computed for a run: search, selection, validation and the choice of week.

Nothing here knows where it runs, or writes a file.
"""
