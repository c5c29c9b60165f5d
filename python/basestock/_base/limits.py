"""The limits on input, which docs/model.md and docs/tables.md state."""

DEGREE = 64
PIECES = 20_000  # of one cost; also of stages, warehouses and no-stop intervals
FITTED_PIECES = 10_000  # of one function
CUBED_DEGREES = 20_000_000  # summed over one cost's pieces, which is the work of splitting them
SEGMENTS = 500_000  # once pieces of high degree are split
STOPPABLE_DEMAND = 10_000_000  # units ordered over the travel time of stoppable lanes
NO_STOP_DEMAND = 100_000_000
ODE_DEMAND = 5_000  # over the length, at the slowest speed; as in cpp/serial/ode/ranks.cpp
SPEEDS = 16
FALLING_INTERVALS = 250  # stretches on which holding falls to a new low, with normal demand
LARGEST = 1e60  # so that a product of a few inputs cannot overflow
SHORTEST = 1e-60
STOPPABLE_RATIO = 1e12  # of holding where units may wait, to backorder and holding at the customer
LEVEL = 1e15  # given to `evaluate`; a double holds every whole number this far
SIMULATED_LEVEL = 20_000_000
SIMULATED_MOVES = 1e12
WINDOW = 20_000_000  # ranks stored at once
LUMPY_WORK = 2e13  # multiply-adds for orders of several units
SEARCHED_LANES = 1e8  # solved in placing warehouses, where demand is low
CHAIN_FILE_BYTES = 64 * 2**20
FILE_BYTES = 2**30
UPLOAD_BYTES = 2**28  # of one file in the web app
UPLOADS_BYTES = 2**31  # of all of them
UNPACKED_BYTES = 2**30  # of a workbook
ROWS = 10_000_000
HISTORY_CELLS = 100_000_000  # items times periods
FORECAST_PERIODS = 1_000
LOT_STD = 200_000  # of demand over the whole lead time, past which engines count in lots
# These two are so that a double holds every count on panels.
PANEL_ORDER = 1e12  # variance over mean
PANEL_DEMAND = 1e14  # units over the whole lead time
CROWD = 64  # stages in a row, on panels, that see only a few orders between them
BATCH = 1e12
LEAD_TIME_CV = 10  # a lead time's std over its mean
# For a chain with reviews, batches or random lead times:
PERIOD_RATIO = 1e10
ORDERING_STAGES = 200
ORDERING_DEMAND = 1e13  # whole units over its lead times and reviews
RATE_RATIO = 1e15  # of its highest holding or backorder rate to its lowest
LOW_BACKORDER = 1e9  # its last holding rate over its backorder rate
PROJECTED_REVIEWS = 1_000  # in the lead time of a projected rule
GRID_POINTS = 50_000_000
DIRECT_WORK = 2e11  # multiply-adds in one convolution of the Python engine
# For a network, which has at most PIECES stages:
LINKS = 200_000
NETWORK_DEPTH = 1_000
TREE_WORK = 3e10  # multiply-adds in pricing a tree exactly
TREE_SEARCH = 3e9  # in trying every level, past which the search is local
PATH_PIECES = 20_000_000  # orders or steps of demand, on one path
PATH_WORK = 1e9  # steps in one estimate
