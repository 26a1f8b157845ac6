# The women's clinic of Peng (2013), Tables 3.3 and 3.4, at its Future I demand.
task: traditional
sessions: 6
providers: 2
slots: 16
slot_minutes: 15
weights: {waiting: 1, idle: 7.5, overtime: 11.25}
services:
  new_low_risk_ob:
    category: low_risk_ob
    no_show: 0.162
    duration: {distribution: lognormal, mean: 25, sd: 8}
    demand: 8
  follow_up_low_risk_ob:
    category: low_risk_ob
    no_show: 0.053
    duration: {distribution: lognormal, mean: 6, sd: 3}
    demand: 43
  follow_up_high_risk_ob:
    category: high_risk_ob
    no_show: 0.08
    duration: {distribution: lognormal, mean: 10, sd: 6}
    demand: 70
  new_gyn:
    category: gynecology
    no_show: 0.488
    duration: {distribution: lognormal, mean: 18, sd: 12}
    demand: 32
  mau_gyn:
    category: gynecology
    no_show: 0.487
    duration: {distribution: lognormal, mean: 13, sd: 3}
    demand: 8
  established_gyn:
    category: gynecology
    no_show: 0.384
    duration: {distribution: lognormal, mean: 10, sd: 5}
    demand: 33
  results_gyn:
    category: gynecology
    no_show: 0.321
    duration: {distribution: lognormal, mean: 15, sd: 4}
    demand: 9
