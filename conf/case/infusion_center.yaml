# An invented clinic: three nurses on staggered shifts are its providers, and its rooms are chairs.
# A patient is assessed, waits for the drug, is hooked up, has the infusion, and is unhooked.
# A booking holds a nurse's line for the assessment, and not a chair for the infusion.
task: traditional
start_time: "7:30"
slots: 40
slot_minutes: 15
weights: {waiting: 1, idle: 0, overtime: 3}
lateness: {distribution: normal, mean: -9, sd: 14, low: -45, high: 45}
rooms: 12
resources: {pharmacy: 2}
providers:
  Early: {until: "15:30", breaks: [{at: "11:30", minutes: 30}]}
  Middle: {from: "8:30", until: "16:30", breaks: [{at: "12:15", minutes: 30}]}
  Late: {from: "9:30", breaks: [{at: "13:00", minutes: 30}]}
services:
  short:
    no_show: 0.05
    demand: 14
    booked_minutes: 15
    steps:
      - {by: provider, duration: {distribution: lognormal, mean: 14, sd: 5}}
      - {by: pharmacy, in_room: true, duration: {distribution: lognormal, mean: 12, sd: 4.8}}
      - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
      - {duration: {distribution: lognormal, mean: 40, sd: 8}}
      - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
  medium:
    no_show: 0.05
    demand: 11
    booked_minutes: 15
    steps:
      - {by: provider, duration: {distribution: lognormal, mean: 14, sd: 5}}
      - {by: pharmacy, in_room: true, duration: {distribution: lognormal, mean: 18, sd: 7.2}}
      - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
      - {duration: {distribution: lognormal, mean: 120, sd: 24}}
      - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
  long:
    no_show: 0.05
    demand: 5
    booked_minutes: 15
    steps:
      - {by: provider, duration: {distribution: lognormal, mean: 14, sd: 5}}
      - {by: pharmacy, in_room: true, duration: {distribution: lognormal, mean: 25, sd: 10}}
      - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
      - {duration: {distribution: lognormal, mean: 270, sd: 54}}
      - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
