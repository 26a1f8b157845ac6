# An invented clinic: some patients go from the doctor to X-ray and back, and some on to plaster.
task: traditional
start_time: "9:00"
slots: 21
slot_minutes: 10
providers: 3
weights: {waiting: 1, idle: 5, overtime: 7.5}
lateness: {distribution: normal, mean: -9, sd: 14, low: -45, high: 45}
provider_lateness: {distribution: normal, mean: 3, sd: 5}
resources: {xray: 1, plaster: 1}
services:
  new:
    no_show: 0.06
    demand: 12
    booked_minutes: 20
    steps:
      - {by: provider, duration: {distribution: lognormal, mean: 14, sd: 6}}
      - chance: 0.6
        steps:
          - {by: xray, duration: {distribution: lognormal, mean: 9, sd: 3}}
          - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 3}}
      - {by: plaster, chance: 0.4, duration: {distribution: lognormal, mean: 16, sd: 6}}
  review:
    no_show: 0.14
    demand: 30
    booked_minutes: 10
    steps:
      - {by: xray, chance: 0.35, duration: {distribution: lognormal, mean: 8, sd: 3}}
      - {by: provider, duration: {distribution: lognormal, mean: 11, sd: 5}}
      - {by: plaster, chance: 0.15, duration: {distribution: lognormal, mean: 12, sd: 5}}
