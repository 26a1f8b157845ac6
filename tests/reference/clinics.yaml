# Clinics with lateness, nurses, rooms, own lists and walk-ins, copied from the project's
# shared/reference/clinics.json. With own lists a template has a list of counts for each provider.
#
# `clinics` are invented. Their `template` was optimised as if patients were punctual and there were
# no nurses, rooms or walk-ins. `expected` is for that template, and comes from a separate
# implementation at 200,000 replications. `best_known_cost` is from a short local search, and can be
# beaten. Each figure is [mean, standard error].
#
# `published` figures are text, as printed, since each has its own rounding. `unbooked` stands for
# the paper's walk-ins: at most one at the start of each slot.
clinics:
  family_practice:
    case:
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
    template:
      new:
        - [0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
        - [0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
        - [0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
      follow_up:
        - [1, 1, 1, 0, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0]
        - [1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0]
        - [1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0]
      physical:
        - [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0]
        - [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0]
        - [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0]
    expected:
      cost: [1403.144, 0.7607]
      waiting: [493.6789, 0.6626]
      idle: [154.9499, 0.1145]
      overtime: [33.1319, 0.0644]
      patients_seen: [31.9557, 0.0065]
      mean_wait: [15.4489, 0.019]
      within_target: [0.6833, 0.0003]
    best_known_cost: [1339.9104, 0.7233]
  urgent_care:
    case:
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
    template:
      review: [2, 1, 1, 2, 1, 0, 0, 0, 0, 0, 0, 1, 1, 2, 1, 1, 1, 0]
      dressing: [0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0]
    expected:
      cost: [796.6601, 0.8077]
      waiting: [253.5132, 0.4207]
      idle: [91.5527, 0.086]
      overtime: [22.6109, 0.0817]
      patients_seen: [20.7055, 0.0044]
      mean_wait: [12.2437, 0.0191]
      within_target: [0.821, 0.0004]
    best_known_cost: [696.6538, 0.6582]
  gynecology_unpunctual:
    case:
      task: traditional
      providers: 2
      slots: 16
      slot_minutes: 15
      weights: {waiting: 1, idle: 7.5, overtime: 11.25}
      services:
        new_gyn:
          category: gynecology
          no_show: 0.488
          duration: {distribution: lognormal, mean: 18, sd: 12}
          demand: 32
        mau_gyn:
          category: gynecology
          no_show: 0.487
          duration: {distribution: lognormal, mean: 13, sd: 3}
          demand: 3
        established_gyn:
          category: gynecology
          no_show: 0.384
          duration: {distribution: lognormal, mean: 10, sd: 5}
          demand: 20
        results_gyn:
          category: gynecology
          no_show: 0.321
          duration: {distribution: lognormal, mean: 15, sd: 4}
          demand: 4
      lateness: {distribution: normal, mean: -9, sd: 14, low: -45, high: 45}
    template:
      new_gyn: [0, 0, 0, 0, 2, 4, 3, 4, 3, 3, 3, 3, 3, 3, 1, 0]
      mau_gyn: [0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2]
      established_gyn: [8, 5, 5, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
      results_gyn: [0, 0, 0, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0]
    expected:
      cost: [1183.4382, 1.7466]
      waiting: [516.4849, 0.9758]
      idle: [36.2477, 0.0984]
      overtime: [35.1196, 0.1056]
      patients_seen: [32.9688, 0.0085]
      mean_wait: [15.6659, 0.0269]
      within_target: [0.611, 0.0006]
    best_known_cost: [1124.2586, 1.7143]
published:
  zy-fig9a:
    source: "Zacharias & Yunes 2020, Management Science 66(2), Figure 9(a)"
    status: best published
    case:
      task: traditional
      providers: 1
      slots: 16
      slot_minutes: 15
      weights: {waiting: 0.1, idle: 1, overtime: 1}
      call_order: arrival
      waiting_from: arrival
      lateness:
        distribution: discrete
        values: [-15, 0, 15]
        probabilities: [0.3333333333333333, 0.3333333333333333, 0.3333333333333333]
      services:
        visit:
          no_show: 0.1
          duration: &figure9_visit
            distribution: discrete
            values: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
              22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42,
              43, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59, 60, 61, 62, 63,
              64, 65, 66, 67, 68, 69, 70, 71, 72, 73, 74, 75, 76, 77, 78, 79, 80, 81, 82, 83, 84]
            probabilities: [2.994e-07, 2.3484e-06, 1.0171e-05, 3.21329e-05, 8.26598e-05,
              0.0001834732, 0.0003639715, 0.00066053, 0.0011146713, 0.0017702323, 0.0026698017,
              0.0038507967, 0.0053415891, 0.0071580767, 0.009301043, 0.01175455, 0.01448551,
              0.0174444603, 0.0205674674, 0.023778991, 0.0269954771, 0.0301294058, 0.0330935053,
              0.0358048526, 0.0381886121, 0.0401812044, 0.0417327559, 0.0428087368, 0.0433907549,
              0.0434765263, 0.0430790923, 0.0422253883, 0.0409542996, 0.0393143451, 0.037361149,
              0.0351548407, 0.0327575199, 0.0302308988, 0.0276342149, 0.0250224775, 0.0224450908,
              0.0199448664, 0.0175574225, 0.0153109426, 0.0132262566, 0.0113171947, 0.0095911587,
              0.008049853, 0.0066901197, 0.0055048241, 0.0044837452, 0.0036144311, 0.0028829888,
              0.0022747861, 0.0017750511, 0.0013693631, 0.001044033, 0.0007863805, 0.0005849143,
              0.0004294305, 0.0003110389, 0.0002221344, 0.0001563256, 0.000108334, 7.38749e-05,
              4.95302e-05, 3.26205e-05, 2.10824e-05, 1.3356e-05, 8.2835e-06, 5.0226e-06, 2.9727e-06,
              1.7143e-06, 9.614e-07, 5.231e-07, 2.755e-07, 1.399e-07, 6.84e-08, 3.2e-08, 1.42e-08,
              6.0e-09, 2.4e-09, 9.0e-10, 3.0e-10, 1.0e-10]
          demand: 8
    template:
      visit: [2, 0, 0, 1, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 0, 0]
    figures: {cost: "51.64", overtime: "6.3", mean_wait: "21"}
  zy-fig9d:
    source: "Zacharias & Yunes 2020, Management Science 66(2), Figure 9(d)"
    status: given
    case:
      task: traditional
      providers: 1
      slots: 16
      slot_minutes: 15
      weights: {waiting: 0.1, idle: 1, overtime: 1}
      call_order: arrival
      waiting_from: arrival
      lateness:
        distribution: discrete
        values: [-15, 0, 15]
        probabilities: [0.3333333333333333, 0.3333333333333333, 0.3333333333333333]
      services:
        visit:
          no_show: 0.1
          duration: *figure9_visit
          demand: 8
    template:
      visit: [1, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 0]
    figures: {cost: "53.96", overtime: "9.2", mean_wait: "16"}
  zy-fig8e:
    source: "Zacharias & Yunes 2020, Management Science 66(2), Figure 8(e)"
    status: proven optimal
    case:
      task: traditional
      providers: 1
      slots: 32
      slot_minutes: 15
      weights: {waiting: 0.1, idle: 1, overtime: 1}
      services:
        booked:
          no_show: 0.1
          duration: &figure8_visit
            distribution: discrete
            values: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
              22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42,
              43, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59, 60, 61, 62, 63,
              64, 65, 66, 67, 68, 69, 70, 71, 72, 73, 74, 75, 76, 77, 78, 79, 80, 81, 82, 83, 84,
              85, 86, 87, 88, 89, 90]
            probabilities: [4.37299e-05, 0.0001789539, 0.0004480103, 0.0008840655, 0.0015097778,
              0.0023372253, 0.003368553, 0.0045970284, 0.0060083145, 0.0075818351, 0.0092921497,
              0.01111028, 0.0130049526, 0.0149437307, 0.0168940238, 0.0188239652, 0.0207031573,
              0.0225032858, 0.0241986091, 0.0257663281, 0.0271868471, 0.0284439339, 0.0295247904,
              0.0304200431, 0.0311236648, 0.0316328377, 0.0319477664, 0.032071453, 0.0320094404,
              0.0317695338, 0.031361507, 0.0307968033, 0.0300882281, 0.0292496547, 0.0282957315,
              0.0272416048, 0.0261026574, 0.0248942657, 0.0236315785, 0.0223293177, 0.0210016038,
              0.0196618045, 0.0183224091, 0.0169949263, 0.0156898064, 0.0144163854, 0.0131828519,
              0.0119962331, 0.0108624003, 0.0097860908, 0.0087709453, 0.007819558, 0.0069335386,
              0.006113583, 0.0053595517, 0.0046705534, 0.0040450329, 0.00348086, 0.0029754196,
              0.0025257005, 0.0021283808, 0.0017799114, 0.0014765927, 0.0012146475, 0.0009902864,
              0.000799767, 0.0006394453, 0.0005058202, 0.00039557, 0.0003055814, 0.0002329717,
              0.0001751034, 0.0001295925, 9.4311e-05, 6.73836e-05, 4.71801e-05, 3.23029e-05,
              2.15728e-05, 1.40101e-05, 8.816e-06, 5.3515e-06, 3.1165e-06, 1.7292e-06, 9.06e-07,
              4.43e-07, 1.99e-07, 8.02e-08, 2.8e-08, 8.0e-09, 1.7e-09, 2.0e-10]
          demand: {min: 0, max: 20}
        unbooked:
          no_show: 0.9
          duration: *figure8_visit
          demand: 32
          max_per_slot: 1
          waiting_weight: 0.075
    template:
      booked: [1, 1, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0]
      unbooked: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
    figures: {cost: "125.7", overtime: "15"}
  zy-fig8j:
    source: "Zacharias & Yunes 2020, Management Science 66(2), Figure 8(j)"
    status: proven optimal
    case:
      task: traditional
      providers: 1
      slots: 32
      slot_minutes: 15
      weights: {waiting: 0.1, idle: 1, overtime: 1}
      services:
        booked:
          no_show: 0.2
          duration: *figure8_visit
          demand: {min: 0, max: 20}
        unbooked:
          no_show: 0.7
          duration: *figure8_visit
          demand: 32
          max_per_slot: 1
          waiting_weight: 0.075
    template:
      booked: [1, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
      unbooked: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
    figures: {cost: "155.6", overtime: "30.4"}
