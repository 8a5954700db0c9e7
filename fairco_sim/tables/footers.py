"""Totals, averages and closing remarks, below the applicants or among them."""

import math
import re
from collections.abc import Sequence

from fairco_sim.tables.account import LeftOut
from fairco_sim.tables.body import Body
from fairco_sim.tables.column_names import comparable
from fairco_sim.tables.grid import first_text
from fairco_sim.tables.header import Header
from fairco_sim.tables.numerals import is_number, rough_value
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.votes import holds_scores

_STATISTIC = re.compile(
    r"(((grand|sub|overall)[ -]?)?(totals?|average)|median|minimum|maximum|st(d|\.)? ?dev):?"
)
_TOTAL = re.compile(r"((grand|sub|overall) ?)?(totals?|average|avg)( \w+)?:?")
_SINCE_0_2 = (  # labels that release 0.2 took for applicants
    r"(?!(grand|sub|overall|totals?|average|avg) )\w+ (average|mean|total)|all"
    r"|durchschnitt|somme|totale|totaal|m[eé]dia|promedio|gemiddelde|suma|razem"
)
_MAYBE_A_NAME = re.compile(
    rf"|(sum|mean|count|min|max|summe|gesamt|moyenne|mittelwert|{_SINCE_0_2}):?"
)
_CLOSING_LINE = re.compile(
    r"\W*((generated|exported|printed|downloaded|created|prepared|end of|report|confidential)\b"
    r"|(sources?|notes?|total[\w ]*):|\d+ (rows?|records?|applicants?|results?)\b).*|[©*].* .*"
)


def without_footer(body: Body, last_rows: Sequence[Sequence[str]], options: TableOptions) -> Body:
    """Closing rows that cannot be applicants go. A doubtful one stays, to be asked about."""
    # With a column for each reviewer, the first may be blank for a real applicant.
    columns = [cells for role, cells in body.cells.items() if role.startswith("score ")]
    scores = body.cells[options.main_role]
    if columns:
        scores = [next(filter(None, cells), "") for cells in zip(scores, *columns, strict=True)]
    labels = [_label(cells, body.header) for cells in last_rows]
    doubtful = 0
    while doubtful < len(labels) and _may_be_footer(labels[-1 - doubtful]):
        doubtful += 1
    # The footer starts where every row from there on is explained by the rows above it.
    for size in range(doubtful, 0, -1):
        above, all_named = scores[:-size], all(body.cells.get("id", [""])[:-size] or [""])
        rows = zip(labels[-size:], scores[-size:], strict=True)
        # Below a plain `Average`, even `Max` is no applicant.
        if (size > 1 and _STATISTIC.fullmatch(labels[-size])) or all(
            _is_footer(label, score, above, all_named, options) for label, score in rows
        ):
            body.account.left_out += [
                LeftOut(body.lines[row], "a footer", cell=first_text(last_rows[row]))
                for row in range(-size, 0)
            ]
            return body.keep(range(len(body.lines) - size))
    return body


def without_summaries(body: Body, options: TableOptions) -> Body:
    """A subtotal among the applicants could also be someone's id, so it goes only on request."""
    ids = body.cells.get("id", ())
    if not (labels := set(filter(_STATISTIC.fullmatch, map(str.lower, ids)))):
        return body
    rows = [row for row, name in enumerate(ids) if name.lower() in labels]
    body.leave_out(body.entries(rows, "there is a summary among the applicants"), options)
    return body.keep(sorted(set(range(len(ids))).difference(rows)))


def _label(cells: Sequence[str], header: Header) -> str:
    """What a row calls itself: its id, or else its first text, or else nothing."""
    if "id" in header.places and (own := comparable(cells[header.places["id"][0]])):
        return own
    return next((comparable(cell) for cell in cells if cell.strip() and not is_number(cell)), "")


def _may_be_footer(label: str) -> bool:
    return any(kind.fullmatch(label) for kind in (_STATISTIC, _TOTAL, _MAYBE_A_NAME, _CLOSING_LINE))


def _is_footer(
    label: str, score: str, above: list[str], all_named: bool, options: TableOptions
) -> bool:
    if options.as_release_0_2 and re.fullmatch(_SINCE_0_2, label):
        return False
    if not is_number(score):
        if holds_scores(score, options):  # in another form, such as 4/5
            return bool(_STATISTIC.fullmatch(label))
        return label == "" or not _MAYBE_A_NAME.fullmatch(label)
    if _STATISTIC.fullmatch(label):
        return True
    # Sum and Mean are surnames too, so such a row must hold the figure that it names.
    values = [rough_value(cell) for cell in above if is_number(cell)]
    if len(values) < 2 or label in ("min", "max") or _CLOSING_LINE.fullmatch(label):
        return False
    if label == "" and (not all_named or rough_value(score) in values):
        return False  # it could as well be an applicant with a middling score
    decimals = re.search(r"[.,](\d+)", score)
    tolerance = 0.51 * 10 ** -len(decimals[1]) if decimals and label else 1e-6
    figures = (sum(values), sum(values) / len(values))
    return any(math.isclose(rough_value(score), figure, abs_tol=tolerance) for figure in figures)
