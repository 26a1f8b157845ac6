# The two instances of Peng (2013), Table 3.16, by exhaustive search and by the thesis's algorithm.
design: listed
case:
  task: traditional
  providers: 2
  slots: 16
  slot_minutes: 15
  weights: {waiting: 1, idle: 12, overtime: 18}
  services:
    follow_up_high_risk_ob:
      no_show: 0.08
      duration: {distribution: lognormal, mean: 10, sd: 6}
cases:
  I/exhaustive: {search: exhaustive, case.services.follow_up_high_risk_ob.demand: 5}
  I/ga: {search: ga, case.services.follow_up_high_risk_ob.demand: 5}
  II/exhaustive: {search: exhaustive, case.services.follow_up_high_risk_ob.demand: 6}
  II/ga: {search: ga, case.services.follow_up_high_risk_ob.demand: 6}
