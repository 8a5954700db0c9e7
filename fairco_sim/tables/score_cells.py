"""From each row's cells of scores to its votes, with a clear refusal of what cannot be read."""

import functools
import re
from typing import NamedTuple

import numpy as np

from fairco_sim.errors import InputError, count_of, quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.numerals import is_number
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.votes import Vote, read_votes
from fairco_sim.values import Flags, Ints


class Votes(NamedTuple):
    """`table` has a row for each vote, in the body's order, and `rows` says whose each is."""

    table: Body
    rows: Ints
    out_of: list[int | None] | None  # None if every cell is a plain number

    def of_rows(self, is_kept: Flags) -> "Votes":
        """The votes of these rows of the body, which are numbered afresh."""
        kept, table = np.flatnonzero(is_kept[self.rows]).tolist(), self.table
        cells = {"score": [table.cells["score"][vote] for vote in kept]}
        return Votes(
            Body(table.header, table.unit, [table.lines[vote] for vote in kept], cells),
            (np.cumsum(is_kept) - 1)[self.rows[kept]],
            self.out_of and [self.out_of[vote] for vote in kept],
        )


def votes_in(body: Body, options: TableOptions, notes: list[str]) -> Votes:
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
    for row, cells in enumerate(zip(*(body.cells[role] for role in roles), strict=True)):
        for role, cell in zip(roles, cells, strict=True):
            if not (found := read(cell)):
                (blanks if found == [] else unread.setdefault(role, [])).append(row)
                continue
            if len(found) > 1:
                lists.setdefault(role, []).append(row)
            rows += [row] * len(found)
            votes += found

    _require_readable(body, unread, options, notes)
    for role, where in lists.items() if options.combine is None else ():
        raise InputError(
            f"{quote(body.name(role))} has a list of scores at {body.where(where, role)}. "
            f"To take each list's average, give {options.spell('combine', 'mean')}."
        )
    if len(roles) > 1:
        how = "median" if options.combine == "median" else "mean"
        left_out = f", leaving out {count_of(len(blanks), 'blank')} at " if blanks else ""
        where_blank = body.where(sorted(set(blanks))) if blanks else ""
        notes.append(f"each score is the {how} of {len(roles)} columns{left_out}{where_blank}.")
    lines = [body.lines[row] for row in rows]
    table = Body(body.header, body.unit, lines, {"score": [vote.number for vote in votes]})
    return Votes(table, np.array(rows, dtype=int), [vote.out_of for vote in votes])


def _require_readable(
    body: Body, unread: dict[str, list[int]], options: TableOptions, notes: list[str]
) -> None:
    """Leaving a row out must never be the advice for what is really a score."""
    for role, rows in unread.items():
        cells = [body.cells[role][row] for row in rows]
        problem = f"{quote(body.name(role))} has no number at {body.where(rows, role)}"
        letters = sorted({cell for cell in cells if re.fullmatch(r"[A-Fa-f]{1,2}[-+−–*]?", cell)})
        if letters and (options.grades or len(rows) > len(body.lines) / 2):
            example = ",".join(f"{letter}=NUMBER" for letter in letters[:8])
            raise InputError(
                f"{problem}. Say what each grade is worth, with "
                f"{options.spell('grades', repr(example))}. If one stands for no score, name it "
                f"with {options.spell('missing', 'VALUE')}."
            )
        if (
            len(options.score) == 1
            and not options.skip_missing
            and any(c[:1].isdigit() for c in cells)
        ):
            raise InputError(f"{problem}. It looks like a score, so mend it in the file.")
        if len(options.score) > 1:
            if not options.skip_missing:
                raise InputError(
                    f"{problem}. Mend the file or, if that stands for no review, give "
                    f"{options.spell('missing', quote(cells[0]))}."
                )
            notes.append(f"left out {count_of(len(rows), 'review')}: {problem}.")
