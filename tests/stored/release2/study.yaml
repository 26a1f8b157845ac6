design: factorial
case: open_access/case0
settings: {case.slots: 4, replications: 2000, tradeoff: true, engine: local}
factors:
  case.weights.idle: [2, 10]
