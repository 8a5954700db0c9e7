"""From each row's cells of scores to its votes, with a clear refusal of what cannot be read."""

import functools
import re
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from fairco_sim.errors import count_of, quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.numerals import is_number
from fairco_sim.tables.options import Span, TableOptions
from fairco_sim.tables.votes import Vote, is_blank, read_votes
from fairco_sim.values import Flags, Ints

_LABEL = re.compile(r"[^\W\d][^\d]*[:=#][\s#*]*")
_SECTION = re.compile(
    r"(?i)(ineligible|not eligible|withdrawn|withdrew|rejected|excluded|disqualified|late)( \w+)?:?"
)


class Votes(NamedTuple):
    """`table` has a row for each vote, in the body's order, and `rows` says whose each is."""

    table: Body
    rows: Ints
    out_of: list[int | None] | None  # None if every cell is a plain number

    def rows_with_none(self, count: int) -> list[int]:
        """Of the body's `count` rows."""
        return np.flatnonzero(np.bincount(self.rows, minlength=count) == 0).tolist()

    def of_rows(self, is_kept: Flags) -> "Votes":
        """The votes of these rows of the body, which are numbered afresh."""
        if is_kept.all():
            return self
        kept, table = np.flatnonzero(is_kept[self.rows]).tolist(), self.table
        cells = {"score": [table.cells["score"][vote] for vote in kept]}
        return Votes(
            Body(table.header, table.account, table.lines_at(kept), cells),
            (np.cumsum(is_kept) - 1)[self.rows[kept]],
            self.out_of and [self.out_of[vote] for vote in kept],
        )


def votes_in(body: Body, options: TableOptions) -> Votes:
    roles = options.score_roles
    is_plain = len(roles) == 1 and not options.missing and not options.grades
    if is_plain and all(map(is_number, body.cells["score"])):
        return Votes(body, np.arange(len(body.lines)), None)

    read = functools.lru_cache(10_000)(functools.partial(read_votes, options=options))
    rows: list[int] = []
    votes: list[Vote] = []
    unread: dict[str, list[int]] = {}
    lists: dict[str, list[int]] = {}
    blanks: list[int] = []
    columns = [_without_label(body, role, options) for role in roles]
    for row, cells in enumerate(zip(*columns, strict=True)):
        for role, cell in zip(roles, cells, strict=True):
            if not (found := read(cell)):
                (blanks if found == [] else unread.setdefault(role, [])).append(row)
                continue
            if len(found) > 1:
                lists.setdefault(role, []).append(row)
            rows += [row] * len(found)
            votes += found

    for role, where in unread.items():
        _require_readable(body, role, where, options)
    for role, where in lists.items() if options.combine is None else ():
        raise Doubt(
            f"{quote(body.name(role))} has a list of scores at {body.where(where, role)}.",
            Way("for each list's average", combine="mean"),
            about="lists of scores",
            lines=body.lines_at(where),
        )
    if len(roles) > 1:
        how = options.combine if options.combine in ("median", "sum") else "mean"
        said = f"each score is the {how} of {len(roles)} columns"
        if blanks:
            gaps = sorted(set(blanks))
            said += f", leaving out {count_of(len(blanks), 'blank')} at {body.where(gaps)}"
            said += body.whose(gaps)
        body.account.assumed.append(f"{said}.")
    labelled = [at for at, vote in enumerate(votes) if vote.is_labelled]
    if 0 < len(labelled) <= len(votes) / 2:  # a form would label them all, so these are remarks
        remarked = sorted({rows[at] for at in labelled})
        at = body.where(remarked, "score" if len(roles) == 1 else None)
        body.account.assumed.append(
            f"only the number was read, and not the remark, at {at}{body.whose(remarked)}."
        )
    table = Body(
        body.header, body.account, body.lines_at(rows), {"score": [vote.number for vote in votes]}
    )
    return Votes(table, np.array(rows, dtype=int), [vote.out_of for vote in votes])


def leave_out_unscored(body: Body, rows: list[int], options: TableOptions) -> None:
    """Leaving a row out must never be the advice for what is really a score."""
    if not rows:
        return
    reason = f"{quote(body.name('score'))} has no number"
    if len(options.score) > 1:
        reason = "no column of scores has a number"
    if not options.skip_missing and (
        slips := [row for row in rows if _is_like_a_score(body.cells["score"][row], options)]
    ):
        problem = body.doubt_over(body.entries(slips, reason, "score")).problem
        raise Doubt(problem, mend="It looks like a score, so mend it in the file")
    body.leave_out(body.entries(rows, reason, "score"), options, *_up_to_a_heading(body, rows))


def _up_to_a_heading(body: Body, unscored: list[int]) -> list[Way]:
    """A row with no score may head a list of other people: by its word, or after the first gap."""
    lines = body.lines
    for row in (row for row in unscored if 1 < row < len(lines) - 1):
        cells = body.first_rows[row] if row < len(body.first_rows) else []
        text = " ".join(filter(None, map(str.strip, cells)))
        follows_a_gap = lines[row] - 1 > lines[row - 1] == lines[0] + row - 1
        if follows_a_gap or _SECTION.fullmatch(text):
            heading = f"{body.where([row])}{f' ({quote(text)})' * bool(text)}"
            when = f"if those below {heading} are not to be drawn"
            return [Way(when, rows=Span(lines[0], lines[row - 1]))]
    return []


def _is_like_a_score(cell: str, options: TableOptions) -> bool:
    is_an_error = cell.startswith(("#", "Err:"))  # as a spreadsheet shows one
    return any(map(str.isdigit, cell)) and not is_an_error and not is_blank(cell, options)


def _without_label(body: Body, role: str, options: TableOptions) -> list[str]:
    """A form may start every answer with its question, as in `Rating: 8`."""
    cells = body.cells[role]
    filled = (cell for cell in cells if not is_blank(cell, options))
    if not _LABEL.match(first := next(filled, "")) or options.grades or options.as_release_0_2:
        return cells
    if not (label := _LABEL.match(_shared_start([first, *filled]))):
        return cells
    body.account.assumed.append(
        f"{quote(body.name(role))} was read after its label, {quote(label[0])}."
    )
    return [cell.removeprefix(label[0]) for cell in cells]


def _shared_start(cells: list[str]) -> str:
    pairs = takewhile(lambda pair: pair[0] == pair[1], zip(min(cells), max(cells), strict=False))
    return "".join(letter for letter, _ in pairs)


def _require_readable(body: Body, role: str, rows: list[int], options: TableOptions) -> None:
    cells = [body.cells[role][row] for row in rows]
    problem = (
        f"{quote(body.name(role))} has no number at {body.where(rows, role)}{body.whose(rows)}"
    )
    letters = sorted({cell for cell in cells if re.fullmatch(r"[A-Fa-f]{1,2}[-+−–*]?", cell)})
    if letters and (options.grades or len(rows) > len(body.lines) / 2):
        example = ",".join(f"{letter}=NUMBER" for letter in letters[:8])
        raise Doubt(
            f"{problem}. Say what each grade is worth, with "
            f"{options.spell('grades', repr(example))}. If one stands for no score, name it "
            f"with {options.spell('missing', 'VALUE')}.",
            about="the grades",
            is_question=True,
        )
    if len(options.score) == 1:
        return  # the row has no score, and is asked about as such
    if options.skip_missing:
        body.account.assumed.append(f"left out {count_of(len(rows), 'review')}: {problem}.")
        return
    words = [cell for cell in dict.fromkeys(cells) if not _is_like_a_score(cell, options)][:8]
    way = Way("if that stands for no review", missing=(*options.missing, *words))
    raise Doubt(
        f"{problem}.",
        *[way] * bool(words),
        about=body.where(rows[:3]),
        mend="Mend the file",
        lines=body.lines_at(rows),
    )
