# An invented clinic: three providers who differ in hours, breaks, pace and services.
task: traditional
start_time: "8:00"
slots: 24
slot_minutes: 10
lists: own
weights: {waiting: 1, idle: 5, overtime: 7.5}
lateness: {distribution: normal, mean: -9, sd: 14, low: -45, high: 45}
provider_lateness: {distribution: normal, mean: 3, sd: 5}
nurses: 2
rooms_per_provider: 2
providers:
  Red: {duration_factor: 0.8, breaks: [{at: "10:00", minutes: 20}]}
  Green: {from: "9:00"}
  Blue: {duration_factor: 1.3, services: [follow_up, walk_in]}
services:
  new:
    no_show: 0.2
    intake: {distribution: lognormal, mean: 12, sd: 5}
    duration: {distribution: lognormal, mean: 30, sd: 12}
    demand: 7
    booked_minutes: 30
  follow_up:
    no_show: [0.2, 0.12, 0.08, 0.08]
    intake: {distribution: lognormal, mean: 8, sd: 4}
    duration: {distribution: lognormal, mean: 16, sd: 8}
    demand: 21
    booked_minutes: 20
  walk_in:
    intake: {distribution: lognormal, mean: 6, sd: 3}
    duration: {distribution: lognormal, mean: 11, sd: 6}
    walk_ins_per_hour: [1.5, 1, 1, 0.5]
    priority: low
    waiting_weight: 0.5
