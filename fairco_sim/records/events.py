"""The vocabulary of the log. `docs/files.md` describes each event."""

from collections.abc import Callable
from typing import Any

Event = dict[str, Any]
Listener = Callable[[Event], object]

LOG_SCHEMA = 3

BOOKENDS = ("run_started", "run_finished")
CLOSED = "closed"  # since schema 3. An event of this name that has an `actor` is a user's.
CANDIDATE_EVENTS = (
    *("applied", "stage_joined", "review_started", "stage_ended"),
    *("held", "chance", "waitlisted", "decided", "notified", "finished"),
)
# What every event of a user's actor has, besides its own details.
NOTE_FIELDS = ("event", "t", "seq", "actor", "candidate")
