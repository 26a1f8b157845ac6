# Clinics whose providers differ and whose visits have several steps, copied from the project's
# shared/reference/steps.json. With own lists a template has a list of counts for each provider.
#
# The clinics are invented. `expected` is for `template`, and comes from a separate implementation
# at 200,000 replications. `best_known_cost` is from a short local search, and can be beaten. Each
# figure is [mean, standard error].
clinics:
  group_practice:
    case:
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
        follow_up:
          no_show: [0.2, 0.12, 0.08, 0.08]
          intake: {distribution: lognormal, mean: 8, sd: 4}
          duration: {distribution: lognormal, mean: 16, sd: 8}
          demand: 21
        walk_in:
          intake: {distribution: lognormal, mean: 6, sd: 3}
          duration: {distribution: lognormal, mean: 11, sd: 6}
          walk_ins_per_hour: [1.5, 1, 1, 0.5]
          priority: low
          waiting_weight: 0.5
    template:
      new:
        - [0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0]
        - [0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0]
        - [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
      follow_up:
        - [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0]
        - [0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0]
        - [1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 0, 0]
    expected:
      cost: [1559.4128, 1.0739]
      waiting: [512.9383, 0.6989]
      idle: [149.4366, 0.1019]
      overtime: [50.9519, 0.0864]
      patients_seen: [27.9566, 0.0061]
      mean_wait: [18.3477, 0.023]
      within_target: [0.6318, 0.0003]
      time_in_clinic: [51.5538, 0.0267]
    best_known_cost: [1186.4242, 0.6328]
  fracture_clinic:
    case:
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
          steps:
            - {by: provider, duration: {distribution: lognormal, mean: 14, sd: 6}}
            - chance: 0.6
              steps:
                - {by: xray, duration: {distribution: lognormal, mean: 9, sd: 3}}
                - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 3}}
            - {chance: 0.4, by: plaster, duration: {distribution: lognormal, mean: 16, sd: 6}}
        review:
          no_show: 0.14
          demand: 30
          steps:
            - {chance: 0.35, by: xray, duration: {distribution: lognormal, mean: 8, sd: 3}}
            - {by: provider, duration: {distribution: lognormal, mean: 11, sd: 5}}
            - {chance: 0.15, by: plaster, duration: {distribution: lognormal, mean: 12, sd: 5}}
    template:
      new: [1, 0, 1, 1, 0, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 0]
      review: [1, 3, 1, 1, 2, 1, 2, 2, 1, 2, 1, 2, 1, 1, 3, 1, 1, 2, 1, 1, 0]
    expected:
      cost: [949.2043, 0.5129]
      waiting: [190.0474, 0.2616]
      idle: [142.3226, 0.0951]
      overtime: [6.3392, 0.0245]
      patients_seen: [37.086, 0.0046]
      mean_wait: [5.1245, 0.0069]
      within_target: [0.8851, 0.0002]
      time_in_clinic: [29.7208, 0.0119]
    best_known_cost: [923.4915, 0.4712]
  infusion_center:
    case:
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
          steps:
            - {by: provider, duration: {distribution: lognormal, mean: 14, sd: 5}}
            - {by: pharmacy, duration: {distribution: lognormal, mean: 12, sd: 4.8}, in_room: true}
            - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
            - {duration: {distribution: lognormal, mean: 40, sd: 8}}
            - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
        medium:
          no_show: 0.05
          demand: 11
          steps:
            - {by: provider, duration: {distribution: lognormal, mean: 14, sd: 5}}
            - {by: pharmacy, duration: {distribution: lognormal, mean: 18, sd: 7.2}, in_room: true}
            - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
            - {duration: {distribution: lognormal, mean: 120, sd: 24}}
            - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
        long:
          no_show: 0.05
          demand: 5
          steps:
            - {by: provider, duration: {distribution: lognormal, mean: 14, sd: 5}}
            - {by: pharmacy, duration: {distribution: lognormal, mean: 25, sd: 10}, in_room: true}
            - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
            - {duration: {distribution: lognormal, mean: 270, sd: 54}}
            - {by: provider, duration: {distribution: lognormal, mean: 6, sd: 2}}
    template:
      short:
        [1, 0, 0, 1, 0, 0, 1, 0, 1, 0, 0, 0, 1, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1, 1, 0, 0, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0]
      medium:
        [0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
      long:
        [0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    expected:
      cost: [976.5179, 0.5237]
      waiting: [308.4736, 0.1796]
      idle: [831.7073, 0.1742]
      overtime: [222.6814, 0.1562]
      patients_seen: [28.5002, 0.0027]
      mean_wait: [10.8236, 0.006]
      within_target: [0.7229, 0.0002]
      time_in_clinic: [163.3546, 0.0167]
    best_known_cost: [466.7932, 0.3344]
