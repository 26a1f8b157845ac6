task: traditional
slots: 6
slot_minutes: 15.0
weights: {waiting: 1.0, idle: 4.0, overtime: 6.0}
providers:
- "Okafor"
- "Lindqvist"
services:
  review:
    no_show: 0.1
    duration: {mean: 14.0, sd: 6.0, distribution: lognormal}
    demand: 6
  fasting_test:
    duration: {distribution: normal, mean: 20.0, sd: 5.0, low: 5.0}
    demand: 2
    intake: {distribution: fixed, value: 8.0}
    allowed_slots: [1, 2]
    max_per_slot: 1
  injury:
    duration: {distribution: exponential, mean: 12.0}
    walk_ins_per_hour: [1.0, 0.5]
    priority: high
    waiting_weight: 3.0
lists: own
lateness: {distribution: normal, mean: -5.0, sd: 10.0, low: -30.0, high: 30.0}
provider_lateness: {distribution: uniform, low: 0.0, high: 8.0}
nurses: 1
rooms_per_provider: 2
targets: {mean_wait: 30}
