"""How much one request may hold or cost. docs/api.md lists these for users."""

import datetime as dt

# Any field
FIRST_DATE = dt.date(1850, 1, 1)
LAST_DATE = dt.date(2250, 12, 31)
MAX_YEARS = 200  # of a maturity, or until a payment
MAX_TEXT = 200
MAX_LABEL = 1000  # of a header or a name in a recipe
MAX_AMOUNT = 1e18

# A request's body
MAX_REQUEST_BYTES = 2**21  # if it holds no table
MAX_BYTES = 256 * 2**20
MAX_FORM_FILES = 32
MAX_FORM_FIELDS = 100
MAX_NESTING = 12
LEAST_RATE = 8_192  # bytes a second
LONGEST_PAUSE = 30  # seconds

# A file
MAX_UNPACKED_BYTES = 768 * 2**20
MAX_PACKING = 48  # times its own size, or as many MB, is the most that a file may unpack to
MAX_PART_BYTES = 2**25  # of a workbook's index, its styles or one row
MAX_XML_BYTES = 2**25  # or of HTML
MAX_SHEETS = 100  # or files in an archive, or tables on a page
MAX_BROKEN_LINES = 20
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 40_000_000
MAX_LINE = 1_000_000
MAX_FEED_BYTES = 64 * 2**20  # of one file that a feed fetches
MAX_FEED_PAGES = 400

# What is stored
MAX_QUOTES_A_DAY = 100_000
MAX_CURVES = 50_000  # dates in one upload
MAX_POINTS = 2_000  # maturities on one date
MAX_RECIPES = 1_000
MAX_FITS_A_JOB = 500_000
MAX_KNOTS = 60
MAX_EXCLUSIONS = 2_000
MAX_BLEND_PARTS = 10
MAX_BLEND_DEPTH = 3
MAX_SPREAD_POINTS = 400
MAX_DATED_SPREADS = 400

# Reading curves
MAX_MATURITIES = 2_500
MAX_HISTORY_MATURITIES = 250
MAX_AVERAGE_DAYS = 2_600
MAX_AVERAGE_MONTHS = 600
MAX_RESEARCH_MONTHS = 2_400
MAX_EVALUATIONS = 100_000_000  # stored curves times maturities: a few seconds' work
MAX_COMPARISON_WORK = 300_000  # fits times bonds, in comparing presets: about ten seconds

# Valuations
MAX_PAYMENTS = 6_000_000  # once yearly rows are split by their timing
MAX_GROUPS = 500
MAX_LIVES = 250_000
MAX_BASES = 1_000
MAX_KEY_MATURITIES = 60
MAX_SHIFTS = 50
MAX_COMPARISONS = 20
MAX_HISTORY_DATES = 3_000
MAX_REVALUED_PAYMENTS = 20_000_000  # payments times scenarios
MAX_MATCH_BONDS = 20_000  # eligible, or held
MAX_MATCH_PERIODS = 5_000  # days on which the plan pays

# At once, in one API process
WRITES_AT_ONCE = 8
CALCULATIONS_AT_ONCE = 3
WAIT_FOR_TURN = 30  # seconds; ten times as long for a large body

# Answers
MAX_LIST_ROWS = 10_000
PAGE_ROWS = 5_000  # of a history, unless `limit` says otherwise
MAX_HISTORY_ROWS = 50_000
MAX_PAGE_VALUES = 2_000_000
MAX_PAGE_OBSERVATIONS = 1_000_000
MAX_DETAIL_ROWS = 200_000
MAX_WORKBOOK_PAYMENTS = 100_000
MAX_WORKBOOK_CELLS = 1_000_000
MAX_WAIT_SECONDS = 3_600
