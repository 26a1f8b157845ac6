# Peng (2013), Table 3.5 and Fig. 3.1: population / parents / mutation rate. Parents are 20%, 50% or
# 80% of the population, rounded down to whole pairs.
design: listed
case: womens_clinic/current
settings:
  # One session with the whole of the current gynecology demand (section 3.3.2).
  case.sessions: 1
  case.services.new_low_risk_ob.demand: 0
  case.services.follow_up_low_risk_ob.demand: 0
  case.services.follow_up_high_risk_ob.demand: 0
  search: ga
  replications: 20000
seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
cases:
  50/10/0.005: {search.population_size: 50, search.parents: 10, search.mutation_rate: 0.005}
  50/10/0.01: {search.population_size: 50, search.parents: 10, search.mutation_rate: 0.01}
  50/10/0.05: {search.population_size: 50, search.parents: 10, search.mutation_rate: 0.05}
  50/10/0.1: {search.population_size: 50, search.parents: 10, search.mutation_rate: 0.1}
  50/24/0.005: {search.population_size: 50, search.parents: 24, search.mutation_rate: 0.005}
  50/24/0.01: {search.population_size: 50, search.parents: 24, search.mutation_rate: 0.01}
  50/24/0.05: {search.population_size: 50, search.parents: 24, search.mutation_rate: 0.05}
  50/24/0.1: {search.population_size: 50, search.parents: 24, search.mutation_rate: 0.1}
  50/40/0.005: {search.population_size: 50, search.parents: 40, search.mutation_rate: 0.005}
  50/40/0.01: {search.population_size: 50, search.parents: 40, search.mutation_rate: 0.01}
  50/40/0.05: {search.population_size: 50, search.parents: 40, search.mutation_rate: 0.05}
  50/40/0.1: {search.population_size: 50, search.parents: 40, search.mutation_rate: 0.1}
  100/20/0.005: {search.population_size: 100, search.parents: 20, search.mutation_rate: 0.005}
  100/20/0.01: {search.population_size: 100, search.parents: 20, search.mutation_rate: 0.01}
  100/20/0.05: {search.population_size: 100, search.parents: 20, search.mutation_rate: 0.05}
  100/20/0.1: {search.population_size: 100, search.parents: 20, search.mutation_rate: 0.1}
  100/50/0.005: {search.population_size: 100, search.parents: 50, search.mutation_rate: 0.005}
  100/50/0.01: {search.population_size: 100, search.parents: 50, search.mutation_rate: 0.01}
  100/50/0.05: {search.population_size: 100, search.parents: 50, search.mutation_rate: 0.05}
  100/50/0.1: {search.population_size: 100, search.parents: 50, search.mutation_rate: 0.1}
  100/80/0.005: {search.population_size: 100, search.parents: 80, search.mutation_rate: 0.005}
  100/80/0.01: {search.population_size: 100, search.parents: 80, search.mutation_rate: 0.01}
  100/80/0.05: {search.population_size: 100, search.parents: 80, search.mutation_rate: 0.05}
  100/80/0.1: {search.population_size: 100, search.parents: 80, search.mutation_rate: 0.1}
  150/30/0.005: {search.population_size: 150, search.parents: 30, search.mutation_rate: 0.005}
  150/30/0.01: {search.population_size: 150, search.parents: 30, search.mutation_rate: 0.01}
  150/30/0.05: {search.population_size: 150, search.parents: 30, search.mutation_rate: 0.05}
  150/30/0.1: {search.population_size: 150, search.parents: 30, search.mutation_rate: 0.1}
  150/74/0.005: {search.population_size: 150, search.parents: 74, search.mutation_rate: 0.005}
  150/74/0.01: {search.population_size: 150, search.parents: 74, search.mutation_rate: 0.01}
  150/74/0.05: {search.population_size: 150, search.parents: 74, search.mutation_rate: 0.05}
  150/74/0.1: {search.population_size: 150, search.parents: 74, search.mutation_rate: 0.1}
  150/120/0.005: {search.population_size: 150, search.parents: 120, search.mutation_rate: 0.005}
  150/120/0.01: {search.population_size: 150, search.parents: 120, search.mutation_rate: 0.01}
  150/120/0.05: {search.population_size: 150, search.parents: 120, search.mutation_rate: 0.05}
  150/120/0.1: {search.population_size: 150, search.parents: 120, search.mutation_rate: 0.1}
