# Every template, each dropped as soon as it is significantly worse than the incumbent.
defaults:
  - exhaustive
  - _self_

racing: true
replications: 65536
