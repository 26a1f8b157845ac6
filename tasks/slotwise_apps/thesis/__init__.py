"""Runs the experiments of Peng (2013) again, and sets its printed figures beside ours."""
