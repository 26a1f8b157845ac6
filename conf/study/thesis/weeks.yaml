# The three weeks of Peng (2013), Tables 3.8 to 3.10: Phase I, then the thesis's algorithm.
design: listed
settings:
  search: ga
cases:
  "3.8": {case: womens_clinic/current}
  "3.9": {case: womens_clinic/future1}
  "3.10": {case: womens_clinic/future2}
