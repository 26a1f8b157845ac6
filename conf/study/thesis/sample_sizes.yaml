# Peng (2013), Table 3.6: the error of one template's cost at each sample size.
design: factorial
case: womens_clinic/current
settings:
  # One session with the whole of the current gynecology demand (section 3.3.2).
  case.sessions: 1
  case.services.new_low_risk_ob.demand: 0
  case.services.follow_up_low_risk_ob.demand: 0
  case.services.follow_up_high_risk_ob.demand: 0
  search: ga
factors:
  replications: [100, 200, 500, 1000, 2000, 5000]
