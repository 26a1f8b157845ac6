# Peng (2013), Fig. 3.2: the replications that each candidate gets.
design: factorial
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
factors:
  search.replications:
    [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 200, 300, 400, 500, 600, 700, 800, 900, 1000]
