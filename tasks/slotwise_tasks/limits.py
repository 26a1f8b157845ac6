"""The clinics' upper bounds on input, beside the platform's in ``slotwise.task.limits``."""

MOST_PROVIDERS = 100
MOST_SEATS = 20  # pre-booked patients in one open-access slot
MOST_ARRIVALS_PER_HOUR = 120
MOST_ARRIVALS_PER_DAY = 2_000
MOST_WEIGHT = 1_000_000
MOST_NURSES = 200  # and as many of any other resource
MOST_ROOMS = 20  # for one provider
MOST_RESOURCES = 20
MOST_STEPS = 20  # in one visit, those within groups included
MOST_BREAKS = 10  # of one provider
MOST_DURATION_FACTOR = 10  # and the least is its inverse
