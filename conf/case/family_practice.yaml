# An invented clinic: three providers with their own lists, two nurses, and walk-ins.
task: traditional
providers: 3
lists: own
slots: 24
slot_minutes: 10
start_time: "8:00"
weights: {waiting: 1, idle: 5, overtime: 7.5}
lateness: {distribution: normal, mean: -9, sd: 14, low: -45, high: 45}
provider_lateness: {distribution: normal, mean: 3, sd: 5}
nurses: 2
rooms_per_provider: 2
services:
  new:
    no_show: 0.2
    intake: {distribution: lognormal, mean: 12, sd: 5}
    duration: {distribution: lognormal, mean: 30, sd: 12}
    demand: 6
  follow_up:
    no_show: 0.12
    intake: {distribution: lognormal, mean: 8, sd: 4}
    duration: {distribution: lognormal, mean: 16, sd: 8}
    demand: 21
  physical:
    no_show: 0.08
    intake: {distribution: lognormal, mean: 12, sd: 4}
    duration: {distribution: lognormal, mean: 25, sd: 7}
    demand: 4
  walk_in:
    intake: {distribution: lognormal, mean: 6, sd: 3}
    duration: {distribution: lognormal, mean: 11, sd: 6}
    walk_ins_per_hour: [2, 1.5, 1, 0.5]
    priority: low
    waiting_weight: 0.5
