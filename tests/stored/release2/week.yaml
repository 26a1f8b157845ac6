task: traditional
providers: 1
slots: 4
slot_minutes: 15
start_time: 8:30
weights: {waiting: 1, idle: 2, overtime: 3}
sessions:
  - {name: Monday}
  - {name: Thursday, providers: 2, blocked_slots: [3]}
services:
  new: {no_show: 20%, duration: {distribution: lognormal, mean: 20, sd: 8}, demand: 5}
  return: {no_show: 0.1, duration: {distribution: gamma, mean: 8, sd: 3}, demand: 6}
