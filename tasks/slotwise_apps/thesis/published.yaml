# Figures printed in Yidong Peng, "Applying Simulation and Genetic Algorithm for Patient Appointment
# Scheduling Optimization", MS thesis, North Dakota State University, 2013. The printed templates
# are in conf/study/thesis/.

# Table 3.6: by sample size, the mean cost and its standard error.
sample_sizes: {100: [1254, 37], 200: [1260, 25], 500: [1275, 15], 1000: [1268, 11], 2000: [1259, 8], 5000: [1268, 5]}

# Tables 3.8 to 3.11: each session's appointments and its printed workload in minutes.
weeks:
  "3.8":
    - [{new_low_risk_ob: 2, follow_up_low_risk_ob: 11}, 104.4]
    - [{new_low_risk_ob: 2, follow_up_low_risk_ob: 11}, 104.4]
    - [{follow_up_high_risk_ob: 17}, 156.5]
    - [{follow_up_high_risk_ob: 18}, 165.7]
    - [{new_gyn: 4, mau_gyn: 2, established_gyn: 12, results_gyn: 4}, 164.8]
    - [{new_gyn: 12, mau_gyn: 2, established_gyn: 5, results_gyn: 1}, 164.8]
  "3.9":
    - [{new_low_risk_ob: 6, follow_up_low_risk_ob: 14}, 205.3]
    - [{new_low_risk_ob: 2, follow_up_low_risk_ob: 29}, 206.7]
    - [{follow_up_high_risk_ob: 35}, 321.5]
    - [{follow_up_high_risk_ob: 35}, 321.5]
    - [{new_gyn: 12, mau_gyn: 4, established_gyn: 20, results_gyn: 6}, 205.3]
    - [{new_gyn: 20, mau_gyn: 4, established_gyn: 13, results_gyn: 3}, 206.7]
  "3.10":
    - [{new_low_risk_ob: 2, follow_up_low_risk_ob: 45}, 297.6]
    - [{new_low_risk_ob: 9, follow_up_low_risk_ob: 19}, 296.5]
    - [{follow_up_high_risk_ob: 53}, 487.8]
    - [{follow_up_high_risk_ob: 52}, 478.6]
    - [{new_gyn: 32, mau_gyn: 3, established_gyn: 20, results_gyn: 4}, 478.6]
    - [{new_gyn: 15, mau_gyn: 9, established_gyn: 29, results_gyn: 10}, 478.6]
  "3.11":
    - [{new_low_risk_ob: 3, follow_up_low_risk_ob: 15}, 148.1]
    - [{follow_up_high_risk_ob: 40}, 368.0]
    - [{new_gyn: 9, mau_gyn: 3, established_gyn: 9, results_gyn: 2}, 178.8]
    - [{new_gyn: 3, mau_gyn: 1, established_gyn: 4, results_gyn: 1}, 69.2]

# Tables 3.12 to 3.15, from 2,000 replications. Text, so that the printed digits are kept.
sessions:
  3.12/1-2: {waiting: "0.0", idle: "376.0", overtime: "0.0", cost: "2820", max_slot_wait: "0.0033"}
  3.12/3: {waiting: "1.4727", idle: "323.2", overtime: "0.0", cost: "2425.7", max_slot_wait: "0.2806"}
  3.12/4: {waiting: "2.1", idle: "314.0", overtime: "0.0", cost: "2357.1", max_slot_wait: "0.3111"}
  3.12/5: {waiting: "4.8", idle: "314.9", overtime: "0.0", cost: "2366.6", max_slot_wait: "0.6214"}
  3.12/6: {waiting: "7.9", idle: "313.9", overtime: "0.1", cost: "2362.5", max_slot_wait: "1.3211"}
  3.13/1: {waiting: "1.9", idle: "274.6", overtime: "0.0", cost: "2061.8", max_slot_wait: "0.7211"}
  3.13/2: {waiting: "6.3", idle: "272.9", overtime: "0.1", cost: "2053.9", max_slot_wait: "1.2647"}
  3.13/3-4: {waiting: "64.1", idle: "157.8", overtime: "2.1", cost: "1271.8", max_slot_wait: "3.5762"}
  3.13/5: {waiting: "94.0", idle: "160.4", overtime: "1.2", cost: "1310.1", max_slot_wait: "4.2118"}
  3.13/6: {waiting: "114.8", idle: "158.2", overtime: "1.1", cost: "1314.5", max_slot_wait: "6.2966"}
  3.14/1: {waiting: "83.8", idle: "182.7", overtime: "0.1", cost: "1455.5", max_slot_wait: "2.9102"}
  3.14/2: {waiting: "33.2", idle: "182.1", overtime: "0.1", cost: "1400.4", max_slot_wait: "4.201"}
  3.14/3: {waiting: "720.0", idle: "21.6", overtime: "31.5", cost: "1235.8", max_slot_wait: "19.8888"}
  3.14/4: {waiting: "644.4", idle: "25.5", overtime: "26.3", cost: "1130.8", max_slot_wait: "15.9322"}
  3.14/5: {waiting: "637.3", idle: "40.9", overtime: "41.0", cost: "1405.8", max_slot_wait: "24.2974"}
  3.14/6: {waiting: "589.9", idle: "39.7", overtime: "38.0", cost: "1315.0", max_slot_wait: "18.3732"}
  3.15/wed-am: {waiting: "2.5", idle: "332.0", overtime: "0.0", cost: "2492.2", max_slot_wait: "0.39"}
  3.15/mon-thu-am: {waiting: "340.6", idle: "113.5", overtime: "3.6", cost: "1232.6", max_slot_wait: "16.2"}
  3.15/mon-thu-pm: {waiting: "9.4", idle: "301.4", overtime: "0.1", cost: "2270.6", max_slot_wait: "0.95"}

# Table 3.16: the number of templates, the best cost and the half-width of its 95% interval.
small_instances: {I: [15504, 5208, 8], II: [54264, 5098, 9]}

# Table 4.6, and Figs. 4.5 and 4.6: reserved, double-booked and single-booked slots.
shapes:
  case0: [10, 4, 2]
  case1: [10, 2, 4]
  case2: [10, 6, 0]
  case3: [11, 3, 2]
  case4: [8, 4, 4]
  case5: [13, 3, 0]
  case6: [8, 5, 3]
  case7: [10, 5, 2]
  case8: [11, 2, 3]

# Table 4.7, from 1,000 days: the mean and its standard error.
open_access:
  case0:
    objective: ["59.8", 0.94]
    cost: ["540.2", 5.6]
    same_day_seen: ["9.49", 0.04]
    waiting: ["172.7", 4.98]
    idle: ["69.8", 1.4]
    overtime: ["0.55", 0.1]
  case1:
    objective: ["42.1", 0.57]
    cost: ["393.8", 3.58]
    same_day_seen: ["9.67", 0.03]
    waiting: ["143.4", 1.8]
    idle: ["48.1", 0.88]
    overtime: ["0.02", 0.01]
  case2:
    objective: ["83.9", 1.27]
    cost: ["723.5", 6.92]
    same_day_seen: ["9.14", 0.04]
    waiting: ["84.5", 3.67]
    idle: ["122.5", 1.66]
    overtime: ["0.29", 0.07]
  case3:
    objective: ["48.7", 0.63]
    cost: ["501.3", 4.77]
    same_day_seen: ["10.60", 0.03]
    waiting: ["116.5", 3.2]
    idle: ["73.8", 1.24]
    overtime: ["0.14", 0.04]
  case4:
    objective: ["76.1", 1.35]
    cost: ["570.0", 5.81]
    same_day_seen: ["8.00", 0.04]
    waiting: ["177.2", 4.74]
    idle: ["74.6", 1.43]
    overtime: ["0.65", 0.11]
  case5:
    objective: ["37.2", 0.47]
    cost: ["458.0", 4.27]
    same_day_seen: ["12.61", 0.03]
    waiting: ["129.8", 3.64]
    idle: ["62.7", 1.17]
    overtime: ["0.24", 0.05]
  case6:
    objective: ["91.2", 1.56]
    cost: ["618.0", 6.61]
    same_day_seen: ["7.29", 0.04]
    waiting: ["219.5", 5.8]
    idle: ["73.9", 1.56]
    overtime: ["1.85", 0.2]
  case7:
    objective: ["94.4", 1.4]
    cost: ["866.3", 10.16]
    same_day_seen: ["9.51", 0.03]
    waiting: ["284.8", 7.77]
    idle: ["54.1", 1.29]
    overtime: ["2.69", 0.26]
  case8:
    objective: ["30.2", 0.49]
    cost: ["286.2", 2.58]
    same_day_seen: ["10.14", 0.04]
    waiting: ["65.8", 1.89]
    idle: ["105.0", 1.45]
    overtime: ["0.00", 0.0]

# Printed figures that do not belong to the printed templates.
misprints:
  3.9/5: [workload]
  3.9/6: [workload]
  3.12/5: [waiting, max_slot_wait]
  3.13/3-4: [waiting, overtime]
  case7: [single_booked_slots]
