# Your own function, such as mine.best_of_many. Any other key is one of its arguments.
kind: own
_target_: null
budget: null
selection_replications: 1048576
