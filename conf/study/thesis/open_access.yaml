# The nine cases of Peng (2013), with the templates of Table 4.6 as `current`.
design: listed
cases:
  case0:
    case: open_access/case0
    current: {prebooked: [2, 2, 1, 2, 1, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0]}
  case1:
    case: open_access/case1
    current: {prebooked: [2, 1, 1, 1, 1, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
  case2:
    case: open_access/case2
    current: {prebooked: [2, 2, 2, 0, 2, 0, 2, 2, 0, 0, 0, 0, 0, 0, 0, 0]}
  case3:
    case: open_access/case3
    current: {prebooked: [2, 1, 2, 1, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0]}
  case4:
    case: open_access/case4
    current: {prebooked: [2, 1, 2, 2, 1, 0, 1, 1, 2, 0, 0, 0, 0, 0, 0, 0]}
  case5:
    case: open_access/case5
    current: {prebooked: [2, 0, 2, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0]}
  case6:
    case: open_access/case6
    current: {prebooked: [2, 1, 2, 2, 1, 0, 1, 2, 2, 0, 0, 0, 0, 0, 0, 0]}
  case7:
    case: open_access/case7
    current: {prebooked: [2, 2, 2, 1, 0, 2, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0]}
  case8:
    case: open_access/case8
    current: {prebooked: [2, 1, 1, 1, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
