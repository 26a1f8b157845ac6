# Case 3 of Peng (2013), Tables 4.4 and 4.5: many same-day requests.
task: open_access
slots: 16
slot_minutes: 30
lead_minutes: 30
weights: {waiting: 1, idle: 5.2, overtime: 7.8}
duration: {distribution: uniform, low: 20, high: 30}
prebooked: {no_show: 0.17, cancellation: 0.13}
same_day: {per_hour: 2, no_show: 0.085, cancellation: 0.065}
walk_in: {per_hour: 1, patience: {distribution: uniform, low: 0, high: 120}}
