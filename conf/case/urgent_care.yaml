# An invented clinic: first come, first served, with emergencies that go ahead of everyone.
task: traditional
providers: 2
slots: 18
slot_minutes: 10
weights: {waiting: 1, idle: 4, overtime: 6}
call_order: arrival
see_early: false
waiting_from: arrival
wait_target: 20
lateness: {distribution: uniform, low: -20, high: 10}
nurses: 1
services:
  review:
    no_show: 0.1
    duration: {distribution: gamma, mean: 12, sd: 5}
    demand: 14
  dressing:
    no_show: 0.05
    intake: {distribution: lognormal, mean: 10, sd: 4}
    duration: {distribution: lognormal, mean: 14, sd: 6}
    demand: 6
    lateness: {distribution: fixed, value: -5}
  emergency:
    intake: {distribution: lognormal, mean: 4, sd: 2}
    duration: {distribution: exponential, mean: 25}
    walk_ins_per_hour: 0.8
    priority: high
    waiting_weight: 4
