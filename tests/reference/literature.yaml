# Optimal one-provider schedules and their published costs, posed as Slotwise cases.
# Kaandorp and Koole (2007), Health Care Management Science 10.
# Zacharias and Yunes (2020), Management Science 66(2), where the number booked is optimal too.
kaandorp-koole-1:
  cost: 25.59
  rounding: 0.005
  template: {visit: [2, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
  case:
    task: traditional
    providers: 1
    slots: 48
    slot_minutes: 5
    idle_until: last_patient
    weights: {waiting: 0.05555556, idle: 0.2, overtime: 1}
    services:
      visit:
        no_show: 0.1
        demand: 10
        duration: {distribution: exponential, mean: 20}
kaandorp-koole-2:
  cost: 36.83
  rounding: 0.005
  template: {visit: [1, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
  case:
    task: traditional
    providers: 1
    slots: 48
    slot_minutes: 5
    idle_until: last_patient
    weights: {waiting: 0.11111111, idle: 0.2, overtime: 1}
    services:
      visit:
        no_show: 0.1
        demand: 10
        duration: {distribution: exponential, mean: 20}
kaandorp-koole-3:
  cost: 54.12
  rounding: 0.005
  template: {visit: [1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0]}
  case:
    task: traditional
    providers: 1
    slots: 48
    slot_minutes: 5
    idle_until: last_patient
    weights: {waiting: 0.22222222, idle: 0.2, overtime: 1}
    services:
      visit:
        no_show: 0.1
        demand: 10
        duration: {distribution: exponential, mean: 20}
kaandorp-koole-4:
  cost: 146.0
  rounding: 0.005
  template: {visit: [1, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 1]}
  case:
    task: traditional
    providers: 1
    slots: 48
    slot_minutes: 5
    idle_until: last_patient
    weights: {waiting: 1.11111111, idle: 0.2, overtime: 1}
    services:
      visit:
        no_show: 0.1
        demand: 10
        duration: {distribution: exponential, mean: 20}
zacharias-yunes-1:
  cost: 58.4
  rounding: 0.05
  template: {visit: [2, 1, 2, 1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1]}
  case:
    task: traditional
    providers: 1
    slots: 32
    slot_minutes: 15
    weights: {waiting: 0.05, idle: 1, overtime: 0}
    services:
      visit:
        no_show: 0.15
        demand: 37
        duration: &visits {distribution: discrete, values: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11,
          12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33,
          34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45], probabilities: [7.81531102971e-06,
          6.83111169153e-05, 0.000317204045132, 0.00103836028953, 0.00268423664516,
          0.00582265460923, 0.0110018829046, 0.0185656774015, 0.0284794563218, 0.0402330551486,
          0.0528625868345, 0.0650943915548, 0.0755744409887, 0.0831214786426, 0.0869388076163,
          0.0867363406961, 0.0827431258675, 0.0756204869236, 0.0663082436998, 0.0558464095899,
          0.0452121830932, 0.0352004085898, 0.0263600953485, 0.0189849319527, 0.01314535481,
          0.00874493725783, 0.0055841797155, 0.00341859205239, 0.00200329865251, 0.0011215605013,
          0.000598505274515, 0.000303574177594, 0.000145865674672, 6.61271757473e-05,
          2.81471009223e-05, 1.11828649037e-05, 4.11719705294e-06, 1.39215282654e-06,
          4.27457950927e-07, 1.17454875e-07, 2.83247951703e-08, 5.83529805551e-09, 9.8711109739e-10,
          1.28707293113e-10, 1.15133735435e-11, 5.30682352395e-13]}
zacharias-yunes-2:
  cost: 90.3
  rounding: 0.05
  template: {visit: [2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
  case:
    task: traditional
    providers: 1
    slots: 32
    slot_minutes: 15
    weights: {waiting: 0.1, idle: 1, overtime: 1}
    services:
      visit:
        no_show: 0.15
        demand: 34
        duration: *visits
