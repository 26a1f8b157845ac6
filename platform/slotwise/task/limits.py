"""Upper bounds on input, far above real use, so that a slip of the finger is refused at once."""

SESSIONS = 50
SLOTS = 500
SERVICES = 100
APPOINTMENTS = 2_000  # in one session
MINUTES = 10_000
SD_OVER_MEAN = 10  # of a distribution
REPLICATIONS = 10**12
POPULATION = 10_000
GENERATIONS = 1_000_000
WORKERS = 10_000
CASES = 100_000  # in one sweep or study
REGRET_CASES = 1_000

OVERRIDE_BRACKETS = 100
YAML_BYTES = 2 * 2**20
YAML_DEPTH = 20
YAML_NODES = 200_000  # with every alias expanded
TABLE_BYTES = 500 * 2**20  # for a workbook, unpacked
TABLE_COLUMNS = 1_000
