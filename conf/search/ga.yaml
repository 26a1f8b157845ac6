# GA-MC and DES-GA of Peng (2013), Tables 3.7 and 4.3.
kind: ga
population_size: 100
parents: 50
mutation_rate: 0.01
replications: 200
# null takes the thesis's value for the task: 100 and 2,000 (traditional), 150 and 1,000 (open access).
generations: null
selection_replications: null
# null sets no limit on the replications.
budget: null
