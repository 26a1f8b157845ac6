# practice.yaml
task: traditional
providers: [Okafor, Lindqvist]
lists: own
slots: 6
slot_minutes: 15
weights: {waiting: 1, idle: 4, overtime: 6}
lateness: {distribution: normal, mean: -5, sd: 10, low: -30, high: 30}
provider_lateness: {distribution: uniform, low: 0, high: 8}
nurses: 1
rooms_per_provider: 2
services:
  review:
    no_show: 10%
    duration: {distribution: lognormal, mean: 14, sd: 6}
    demand: 6
  fasting_test:
    intake: {distribution: fixed, value: 8}
    duration: {distribution: normal, mean: 20, sd: 5, low: 5}
    demand: 2
    allowed_slots: [1, 2]
    max_per_slot: 1
  injury:
    duration: {distribution: exponential, mean: 12}
    walk_ins_per_hour: [1, 0.5]
    priority: high
    waiting_weight: 3
