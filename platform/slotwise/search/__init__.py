"""Searches propose templates and receive scores. They never simulate.

``base.py`` says what a search is, and ``kinds.py`` makes one from its settings.
"""
