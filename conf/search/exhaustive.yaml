# Every template, on the same replications.
kind: exhaustive
racing: false
replications: 2000
error_rate: 0.001
keep: 200
max_hours: 24
selection_replications: 1048576
