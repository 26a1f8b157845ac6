# A small population of local optima, found by racing neighbours on shared scenarios.
kind: hybrid
budget: 400000000
patience: 48
selection_replications: 1048576
