# Ordinary clinics that are larger than the thesis's, copied from the project's reference/large.json.
# Figures come from a separate implementation, or from commit 9f4406a where it is named.
sessions:
  one_provider_day:
    case:
      task: traditional
      providers: 1
      slots: 96
      slot_minutes: 5
      weights: {waiting: 1, idle: 5, overtime: 7.5}
      services:
        new:
          no_show: 0.22
          duration: {distribution: lognormal, mean: 34, sd: 14}
          demand: 4
        follow_up:
          no_show: 0.14
          duration: {distribution: lognormal, mean: 17, sd: 8}
          demand: 12
        physical:
          no_show: 0.09
          duration: {distribution: gamma, mean: 28, sd: 7}
          demand: 3
        acute:
          no_show: 0.04
          duration: {distribution: lognormal, mean: 12, sd: 7}
          demand: 6
    best_known_avoidable_cost: {mean: 423.4, se: 0.8}
  six_provider_day:
    case:
      task: traditional
      providers: 6
      slots: 96
      slot_minutes: 5
      weights: {waiting: 1, idle: 5, overtime: 7.5}
      services:
        new:
          no_show: 0.22
          duration: {distribution: lognormal, mean: 34, sd: 14}
          demand: 24
        follow_up:
          no_show: 0.14
          duration: {distribution: lognormal, mean: 17, sd: 8}
          demand: 70
        physical:
          no_show: 0.09
          duration: {distribution: gamma, mean: 28, sd: 7}
          demand: 16
        acute:
          no_show: 0.04
          duration: {distribution: lognormal, mean: 12, sd: 7}
          demand: 30
        procedure:
          no_show: 0.06
          duration: {distribution: lognormal, mean: 42, sd: 22}
          demand: 6
    best_known_avoidable_cost: {mean: 787.9, se: 1.4}
    avoidable_cost_at_9f4406a: [836.2, 824.7]
weeks:
  ten_sessions:
    case:
      task: traditional
      sessions: 10
      providers: 3
      slots: 16
      slot_minutes: 15
      weights: {waiting: 1, idle: 5, overtime: 7.5}
      services:
        new:
          no_show: 0.22
          duration: {distribution: lognormal, mean: 34, sd: 14}
          demand: 61
        follow_up:
          no_show: 0.14
          duration: {distribution: lognormal, mean: 17, sd: 8}
          demand: 173
        physical:
          no_show: 0.09
          duration: {distribution: gamma, mean: 28, sd: 7}
          demand: 38
        acute:
          no_show: 0.04
          duration: {distribution: lognormal, mean: 12, sd: 7}
          demand: 77
        procedure:
          no_show: 0.06
          duration: {distribution: lognormal, mean: 42, sd: 22}
          demand: 13
    cost_of_dealing_each_service_evenly: 7345.5
    cost_at_9f4406a: 7380.5
