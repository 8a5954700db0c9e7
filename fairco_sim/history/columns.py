"""Which of a history's columns hold what: as given, or else found by name."""

import re
from collections.abc import Sequence

from fairco_sim.errors import InputError
from fairco_sim.history.options import DATED, NO_COLUMN, HistoryOptions
from fairco_sim.tables.column_names import comparable, describe, names_people
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.grid import Row
from fairco_sim.tables.numerals import is_missing
from fairco_sim.tables.options import ROW_NUMBERS

Columns = dict[str, str]  # by role

XES_COLUMNS = {
    "id": "case:concept:name",
    "event": "concept:name",
    "time": "time:timestamp",
    "lifecycle": "lifecycle:transition",
}

_NAMES = {
    "applied": r"appl(ied|ication)|submi(tted|ssion)|received|sent|created|start(ed)?|opened|filed",
    "decided": r"deci(ded|sion)|answer(ed)?|closed?|end(ed)?|notified|respon(se|ded)|resolved"
    r"|heard",
    "outcome": r"outcome|status|result|decision",
    "event": r"event|activity|action|step|stage|concept name",
    "time": r"|when|event",
    "lifecycle": r"lifecycle( transition)?",
}
_A_START, _AN_END = r"start(ed)?|beg[aiu]n", r"end(ed)?|finish(ed)?|completed?"
_TIME_WORDS = re.compile(r"\b(date|time|timestamp|datetime|at|on|of)\b|(date|time)$")
_LIKE_A_DATE = re.compile(r"\d\W\w+\W+\d|\d{4}$|\d\D+\d{4}\b|\b\d{4}\D+\d")


def find_columns(head: list[Row], places: list[int], options: HistoryOptions) -> Columns:
    """Those that were not given. `places` says where in the head the header may be."""
    given = options.columns | ({"id": ROW_NUMBERS} if options.numbers_rows else {})
    likely = places if options.rows else places[:20]
    worded = [at for at in likely if not any(map(_LIKE_A_DATE.search, head[at][1]))]
    # Near the rows asked for, an event such as `applied` could pass for a column's name.
    likely = (worded or likely) if options.rows else likely
    place = max(likely, key=lambda at: _likeness(head[at][1], given))
    names, rows = (
        [cell.strip() for cell in head[place][1]],
        [cells for _, cells in head[place + 1 :] if not any(cells[len(head[place][1]) :])],
    )
    taken = {comparable(name) for name in given.values()}

    def matches(role: str) -> list[str]:
        pattern = _NAMES[role] + f"|{_AN_END}" * (role == "time" and "started" in given)
        return [
            name
            for column, name in enumerate(names)
            if name and comparable(name) not in taken and re.fullmatch(pattern, _gist(name))
            if _holds_times(rows, column) in (role in DATED, None)
        ]

    found: Columns = {}

    def find(role: str) -> bool:
        if role not in given and len(choices := matches(role)) > 1:
            raise Doubt(
                f"has several columns that could be `{role}`.",
                *(Way(**{role: name}) for name in choices),
                about=f"the column for --{role}",
                mend=f"Choose from {describe(choices)} with --{role} COL",
                is_question=True,
            )
        if role not in given and choices:
            found[role] = choices[0]
            taken.add(comparable(choices[0]))
        return role in given or role in found

    has_events = not given.keys().isdisjoint(("event", "time", "started", "reviewer"))
    if "applied" in given or "decided" in given or (not has_events and matches("applied")):
        is_whole = find("applied") and (find("decided") or "applied" in given)
        if "decided" in given | found and options.outcome != NO_COLUMN:
            find("outcome")
        is_whole = is_whole and (not has_events or (find("event") and find("time")))
    else:
        is_whole = find("event") and find("time")
    if not is_whole and (of_work := [role for role in ("started", "reviewer") if role in given]):
        raise InputError(
            f"--{of_work[0]} is for a file with a row for each event or piece of work. Name that "
            f"with --event COL, and its end with --time COL. Its columns are {describe(names)}."
        )
    if not is_whole:
        raise InputError(
            f"is not a fairco log. To read it as a history, name its columns. With a row for each "
            "application, give --applied COL --decided COL. With a row for each event, give "
            f"--id COL --event COL --time COL. Its columns are {describe(names)}."
        )

    if "event" in given | found and len(choices := matches("lifecycle")) == 1:
        found["lifecycle"] = choices[0]

    ids = [name for name in names if names_people(name) and comparable(name) not in taken]
    ids = [name for name in ids if comparable(name) in ("id", "case id", XES_COLUMNS["id"])] or ids
    if (
        "id" not in given
        and len(ids) == 1
        and (_gist(ids[0]) != "name" or "event" in given | found)
    ):
        found["id"] = ids[0]
    if "event" in given | found and "id" not in given | found:
        raise Doubt(
            f"needs --id COL, to say whose each event is. It has {describe(names)}.",
            about="the ids",
            is_question=True,
        )
    return found


def unused_starts(names: Sequence[str], columns: Columns) -> list[str]:
    """Columns that seem to say when an event's work began. A case's own start is none."""
    taken = set(map(comparable, columns.values()))
    return [
        name
        for name in names
        if re.fullmatch(_A_START, _gist(name))
        and comparable(name) not in taken
        and not comparable(name).startswith("case")
    ]


def _gist(name: str) -> str:
    """`case:startDate` and `Date of start` are both `start`."""
    words = comparable(re.sub(r"(?<=[a-z])(?=[A-Z])|[:.-]", " ", name)).removeprefix("case ")
    return " ".join(_TIME_WORDS.sub("", words).split())


def _likeness(cells: Sequence[str], given: Columns) -> int:
    """How much a row looks like the header."""
    named = {comparable(name) for name in given.values()}
    known = "|".join(pattern.removeprefix("|") for pattern in _NAMES.values())
    return sum(
        comparable(cell) in named or bool(re.fullmatch(known, _gist(cell))) for cell in cells
    )


def _holds_times(rows: list[Sequence[str]], column: int) -> bool | None:
    """None if the first rows have nothing there."""
    cells = [row[column] for row in rows if column < len(row) and not is_missing(row[column])]
    dated = [cell for cell in cells if re.fullmatch(r"[\d.,]+", cell) or _LIKE_A_DATE.search(cell)]
    return len(dated) > len(cells) / 2 if cells else None
