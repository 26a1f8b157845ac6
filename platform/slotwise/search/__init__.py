"""Searches propose templates and receive scores. They never simulate.

A search is a generator of its progress, from 0 to 1. It keeps all it knows in a ``State``, which is
complete at every yield: started again on that state, it ends as if it had never stopped.
"""
