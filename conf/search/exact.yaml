# Proves the optimum of a one-provider session, from costs that are computed and not sampled.
kind: exact
tolerance: 0.0005
selection_replications: 65536
