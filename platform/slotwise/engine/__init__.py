"""Turns templates into scores, in this process or on Ray actors, with the same bits either way."""
