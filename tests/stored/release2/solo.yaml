# solo.yaml
task: traditional
providers: 1
slots: 16
slot_minutes: 15
weights: {waiting: 0.1, idle: 1, overtime: 1.5}
services:
  visit:
    no_show: 15%
    duration: {distribution: lognormal, mean: 25, sd: 12}
    demand: {min: 6, max: 14}
