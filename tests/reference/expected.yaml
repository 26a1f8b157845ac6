# The templates of Peng (2013), Tables 3.12 to 3.15 and 4.6, scored by a separate implementation of
# docs/background/models.md on 1,000,000 replications: [mean, standard error]. `saving` is how much lower the
# objective of the best template known to that implementation's local search is.
3.12/1-2:
  waiting: [0.0066, 0.0002]
  idle: [375.5552, 0.0198]
  overtime: [0.0006, 0.0001]
  cost: [2816.6775, 0.1482]
  max_slot_wait: 0.005
  saving: 0.02
3.12/3:
  waiting: [1.518, 0.0036]
  idle: [323.6243, 0.0262]
  overtime: [0.015, 0.0005]
  cost: [2428.8694, 0.1951]
  max_slot_wait: 0.288
  saving: 0.08
3.12/4:
  waiting: [2.1125, 0.0044]
  idle: [314.4477, 0.027]
  overtime: [0.0251, 0.0007]
  cost: [2360.753, 0.2001]
  max_slot_wait: 0.328
  saving: 0.16
3.12/5:
  waiting: [13.9592, 0.0183]
  idle: [315.133, 0.0377]
  overtime: [0.0077, 0.0006]
  cost: [2377.5429, 0.2724]
  max_slot_wait: 1.779
  saving: 12.35
3.12/6:
  waiting: [7.2658, 0.0145]
  idle: [315.1035, 0.0468]
  overtime: [0.0518, 0.0014]
  cost: [2371.1244, 0.3425]
  max_slot_wait: 1.322
  saving: 4.46
3.13/1:
  waiting: [1.8626, 0.0041]
  idle: [274.753, 0.0312]
  overtime: [0.0088, 0.0003]
  cost: [2062.6093, 0.2325]
  max_slot_wait: 0.671
  saving: 1.05
3.13/2:
  waiting: [6.2797, 0.0047]
  idle: [273.4045, 0.0239]
  overtime: [0.099, 0.0008]
  cost: [2057.9268, 0.1768]
  max_slot_wait: 1.288
  saving: 0.42
3.13/3-4:
  waiting: [73.3814, 0.0512]
  idle: [158.6421, 0.037]
  overtime: [0.6253, 0.0032]
  cost: [1270.2317, 0.2406]
  max_slot_wait: 3.52
  saving: 1.62
3.13/5:
  waiting: [93.3009, 0.103]
  idle: [159.6376, 0.0549]
  overtime: [1.2023, 0.0057]
  cost: [1304.109, 0.3427]
  max_slot_wait: 4.21
  saving: 10.7
3.13/6:
  waiting: [112.4481, 0.1277]
  idle: [159.4995, 0.0608]
  overtime: [1.178, 0.007]
  cost: [1321.9466, 0.3724]
  max_slot_wait: 6.071
  saving: 12.11
3.14/1:
  waiting: [84.799, 0.0247]
  idle: [182.5041, 0.0271]
  overtime: [0.1098, 0.0009]
  cost: [1454.8151, 0.1844]
  max_slot_wait: 2.995
  saving: 1.83
3.14/2:
  waiting: [31.9159, 0.023]
  idle: [183.6394, 0.0379]
  overtime: [0.1247, 0.001]
  cost: [1410.6139, 0.2685]
  max_slot_wait: 3.943
  saving: 3.37
3.14/3:
  waiting: [710.6471, 0.4387]
  idle: [22.074, 0.0245]
  overtime: [29.6418, 0.03]
  cost: [1209.6727, 0.6346]
  max_slot_wait: 19.165
  saving: 19.55
3.14/4:
  waiting: [628.2274, 0.4123]
  idle: [26.2587, 0.0271]
  overtime: [24.6239, 0.0269]
  cost: [1102.1864, 0.5618]
  max_slot_wait: 15.647
  saving: 5.52
3.14/5:
  waiting: [641.4835, 0.5261]
  idle: [41.4525, 0.0441]
  overtime: [40.3238, 0.0476]
  cost: [1406.0192, 0.8427]
  max_slot_wait: 24.039
  saving: 80.07
3.14/6:
  waiting: [590.3185, 0.4593]
  idle: [39.5059, 0.0394]
  overtime: [38.2152, 0.0398]
  cost: [1316.5339, 0.7175]
  max_slot_wait: 18.417
  saving: 81.37
3.15/wed-am:
  waiting: [2.4176, 0.004]
  idle: [331.8869, 0.0239]
  overtime: [0, 0]
  cost: [2491.5698, 0.1769]
  max_slot_wait: 0.379
3.15/mon-thu-am:
  waiting: [336.1432, 0.2088]
  idle: [115.327, 0.0353]
  overtime: [3.2943, 0.0101]
  cost: [1238.1564, 0.2287]
  max_slot_wait: 15.852
3.15/mon-thu-pm:
  waiting: [9.4631, 0.0143]
  idle: [301.3033, 0.0446]
  overtime: [0.0877, 0.0018]
  cost: [2270.2251, 0.3252]
  max_slot_wait: 1.002
case0:
  objective: [60.3544, 0.0318]
  cost: [544.8257, 0.1824]
  same_day_seen: [9.5045, 0.0012]
  waiting: [184.0076, 0.1705]
  idle: [68.1607, 0.0446]
  overtime: [0.8183, 0.004]
  saving: 0.46
case1:
  objective: [42.4656, 0.022]
  cost: [393.2494, 0.1203]
  same_day_seen: [9.6582, 0.0009]
  waiting: [140.7047, 0.0564]
  idle: [48.538, 0.0284]
  overtime: [0.0188, 0.0003]
  saving: 0.0
case2:
  objective: [84.4972, 0.0448]
  cost: [717.0122, 0.2243]
  same_day_seen: [9.0333, 0.0013]
  waiting: [93.339, 0.1217]
  idle: [119.4681, 0.0532]
  overtime: [0.3127, 0.0026]
  saving: 1.62
case3:
  objective: [49.0049, 0.0198]
  cost: [505.7507, 0.1517]
  same_day_seen: [10.6222, 0.001]
  waiting: [116.667, 0.1057]
  idle: [74.5925, 0.0394]
  overtime: [0.1542, 0.0014]
  saving: 1.13
case4:
  objective: [77.0183, 0.0483]
  cost: [566.4918, 0.1867]
  same_day_seen: [7.8971, 0.0012]
  waiting: [179.0039, 0.1596]
  idle: [73.3334, 0.0459]
  overtime: [0.789, 0.0039]
  saving: 2.4
case5:
  objective: [37.1002, 0.015]
  cost: [453.9984, 0.1354]
  same_day_seen: [12.5399, 0.0009]
  waiting: [130.4947, 0.1137]
  idle: [61.7722, 0.0364]
  overtime: [0.2934, 0.0019]
  saving: 0.29
case6:
  objective: [92.9954, 0.0567]
  cost: [625.5974, 0.2072]
  same_day_seen: [7.2875, 0.0012]
  waiting: [230.6528, 0.193]
  idle: [72.5388, 0.0483]
  overtime: [2.2747, 0.0072]
  saving: 2.74
case7:
  objective: [96.7393, 0.0564]
  cost: [870.4007, 0.3515]
  same_day_seen: [9.4603, 0.0011]
  waiting: [289.0817, 0.2563]
  idle: [53.8297, 0.043]
  overtime: [2.8681, 0.0086]
  saving: 0.4
case8:
  objective: [29.6967, 0.0158]
  cost: [282.8771, 0.0813]
  same_day_seen: [10.183, 0.0014]
  waiting: [66.7986, 0.0619]
  idle: [102.8922, 0.0465]
  overtime: [0.0015, 0.0001]
  saving: 0.36
