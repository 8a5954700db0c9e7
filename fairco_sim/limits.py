"""Sizes past which input is refused. `docs/limits.md` lists them for users."""

from fairco_sim.errors import InputError

MB = 2**20

SCENARIO_BYTES = MB // 4
SCENARIO_DEPTH = 20
SCENARIO_VALUES = 50_000  # after aliases are expanded
LONGEST_DAYS = 1_000_000
CANDIDATES = {"actors": 5_000_000, "batch": 50_000_000}
STAGES = 20
REVIEWS = 20  # of one application at one stage
REVIEWS_IN_ALL = 100_000_000
ACTORS = 1000
ACTS_AT_ONE_INSTANT = 100_000  # by users' code, and ten more for each candidate
UNREAD_MESSAGES = 100_000  # in one inbox, and ten more for each candidate
IDLE_WAKINGS = 200_000  # of one actor, while nothing happens to any candidate
VISITS = 100  # by one candidate to one stage
SMALLEST_EPSILON = 1e-5
STEEPEST_SLOPE = 1000
RUNGS = 250_000

TABLE_BYTES = 512 * MB
WHOLE_DOCUMENT_BYTES = 128 * MB  # JSON, HTML and .xls are parsed whole
TABLE_COLUMNS = 16_384
TABLE_ROWS = 5_000_000
ROW_CHARACTERS = 20_000_000
TABLE_CHARACTERS = 600_000_000  # a few bytes of a workbook or of Parquet can stand for many
WORKBOOK_BYTES = 512 * MB  # unpacked
WORKBOOK_ROWS = 1_048_575  # that a spreadsheet can open, below a header
ID_CHARACTERS = 1000

XES_BYTES = 8192 * MB  # unpacked
XES_TAG_BYTES = 4 * MB
XES_NAMES = 10_000  # of tags and their attributes
HISTORY_STEPS = 1000  # distinct events or outcomes

RELAY_SECONDS = 15

LOG_LINE_BYTES = 4 * MB

GROUPS = 100  # that get figures of their own: the largest
SWEEP_SETTINGS = 10_000
SWEEP_ROWS = 5_000_000
AUDIT_DRAWS = 100_000_000
AUDIT_CANDIDATES = 1_000_000


def refuse_past(limit: float, size: float, what: str) -> None:
    if not size <= limit:
        raise InputError(f"{what}: {size:,.0f} is over the limit of {limit:,.0f}.")
