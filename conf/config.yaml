# Every key is described in docs/reference/commands.md.
defaults:
  - _self_
  - case: womens_clinic/current
  - search: hybrid
  - engine: auto

seed: 0
replications: 100000
precision: null
precision_metrics: [objective]
max_replications: 1000000000
save_replications: false

template: null
compare: []
current: null

tradeoff: false
phase1_seconds: 30

report: true
on_error: continue
checkpoint_seconds: 5

engine:
  workers: null
  address: null
  grain: auto
  retries: 3
  wait_seconds: 60
