design: listed
case: open_access/case0
settings: {case.slots: 2, replications: 64, engine: local, template: {prebooked: [1, 0]}}
cases: {day: {}}
seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32]
