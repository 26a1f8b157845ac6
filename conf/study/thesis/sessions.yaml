# The sessions of Peng (2013), Tables 3.12 to 3.15. Each printed template is given as `current`,
# so it sets the numbers to book, is scored, and is the baseline for the search.
design: listed
case: womens_clinic/current
settings:
  case.sessions: 1
  case.services.new_low_risk_ob.demand: null
  case.services.follow_up_low_risk_ob.demand: null
  case.services.follow_up_high_risk_ob.demand: null
  case.services.new_gyn.demand: null
  case.services.mau_gyn.demand: null
  case.services.established_gyn.demand: null
  case.services.results_gyn.demand: null
cases:
  3.12/1-2:
    current:
      new_low_risk_ob: [0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
      follow_up_low_risk_ob: [0, 1, 0, 1, 1, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 0]
  3.12/3:
    current:
      follow_up_high_risk_ob: [2, 1, 1, 1, 1, 2, 0, 2, 1, 1, 1, 1, 2, 1, 0, 0]
  3.12/4:
    current:
      follow_up_high_risk_ob: [2, 1, 1, 2, 1, 1, 1, 1, 1, 1, 1, 2, 1, 2, 0, 0]
  3.12/5:
    current:
      new_gyn: [1, 0, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0]
      mau_gyn: [0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
      established_gyn: [0, 0, 2, 1, 1, 1, 2, 1, 1, 1, 2, 0, 0, 0, 0, 0]
      results_gyn: [1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 2, 0, 0, 0]
  3.12/6:
    current:
      new_gyn: [0, 0, 2, 1, 1, 1, 2, 1, 1, 1, 2, 0, 0, 0, 0, 0]
      mau_gyn: [0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0]
      established_gyn: [2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0]
      results_gyn: [0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  3.13/1:
    current:
      new_low_risk_ob: [0, 0, 1, 1, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0]
      follow_up_low_risk_ob: [2, 2, 1, 0, 1, 0, 1, 1, 1, 0, 1, 1, 1, 1, 1, 0]
  3.13/2:
    current:
      new_low_risk_ob: [0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0]
      follow_up_low_risk_ob: [2, 1, 1, 2, 2, 2, 2, 3, 2, 2, 2, 2, 1, 1, 2, 2]
  3.13/3-4:
    current:
      follow_up_high_risk_ob: [3, 2, 2, 2, 3, 2, 2, 3, 2, 3, 2, 2, 2, 2, 3, 0]
  3.13/5:
    current:
      new_gyn: [1, 1, 2, 0, 1, 2, 0, 1, 0, 2, 2, 0, 0, 0, 0, 0]
      mau_gyn: [0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0]
      established_gyn: [2, 2, 1, 1, 2, 1, 2, 1, 1, 1, 0, 0, 1, 1, 3, 1]
      results_gyn: [1, 0, 0, 0, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1, 0, 0]
  3.13/6:
    current:
      new_gyn: [3, 2, 1, 0, 1, 3, 2, 3, 1, 2, 1, 0, 1, 0, 0, 0]
      mau_gyn: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 0]
      established_gyn: [2, 1, 1, 1, 1, 1, 0, 0, 0, 1, 0, 2, 0, 1, 2, 0]
      results_gyn: [0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0]
  3.14/1:
    current:
      new_low_risk_ob: [0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0]
      follow_up_low_risk_ob: [3, 3, 3, 3, 3, 2, 3, 3, 3, 3, 2, 2, 3, 4, 3, 2]
  3.14/2:
    current:
      new_low_risk_ob: [1, 0, 2, 0, 0, 1, 0, 1, 0, 2, 1, 0, 1, 0, 0, 0]
      follow_up_low_risk_ob: [1, 1, 0, 0, 2, 2, 2, 1, 2, 0, 0, 1, 1, 2, 2, 2]
  3.14/3:
    current:
      follow_up_high_risk_ob: [6, 2, 4, 3, 3, 4, 3, 3, 3, 3, 4, 2, 4, 3, 4, 2]
  3.14/4:
    current:
      follow_up_high_risk_ob: [5, 4, 3, 3, 3, 3, 4, 3, 3, 3, 3, 3, 3, 3, 3, 3]
  3.14/5:
    current:
      new_gyn: [4, 2, 2, 3, 1, 0, 2, 3, 0, 2, 2, 4, 2, 1, 3, 1]
      mau_gyn: [0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0]
      established_gyn: [2, 2, 1, 2, 2, 1, 1, 1, 1, 2, 2, 1, 0, 1, 0, 1]
      results_gyn: [1, 0, 0, 0, 0, 1, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0]
  3.14/6:
    current:
      new_gyn: [1, 0, 2, 0, 1, 2, 0, 2, 0, 2, 1, 0, 2, 0, 2, 0]
      mau_gyn: [2, 0, 0, 0, 0, 0, 2, 1, 0, 0, 1, 1, 0, 1, 0, 1]
      established_gyn: [2, 4, 1, 2, 2, 3, 1, 1, 2, 2, 3, 1, 1, 1, 3, 0]
      results_gyn: [2, 0, 1, 2, 0, 0, 0, 0, 1, 0, 0, 1, 1, 0, 1, 1]
  3.15/wed-am:
    current:
      new_low_risk_ob: [0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
      follow_up_low_risk_ob: [0, 1, 0, 1, 0, 1, 0, 2, 2, 2, 2, 2, 2, 0, 0, 0]
  3.15/mon-thu-am:
    current:
      follow_up_high_risk_ob: [2, 2, 2, 0, 4, 3, 3, 4, 3, 3, 4, 3, 3, 4, 0, 0]
  3.15/mon-thu-pm:
    current:
      new_gyn: [2, 0, 1, 0, 1, 0, 2, 0, 1, 0, 0, 2, 0, 0, 0, 0]
      mau_gyn: [0, 0, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]
      established_gyn: [0, 2, 0, 0, 0, 2, 0, 0, 0, 2, 1, 0, 0, 2, 0, 0]
      results_gyn: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0]
