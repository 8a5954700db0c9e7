"""Who is alike in patience. Only such people can stand in for one who gave up.

If the best both leave soonest and wait longest, those who stay make answers look too quick.
"""

import math
from typing import NamedTuple

import numpy as np

from fairco_sim.analysis.curves import time_to_answer
from fairco_sim.records.round_record import RoundRecord
from fairco_sim.records.timeline import Outcome
from fairco_sim.values import Floats, Ints

_MOST_BANDS = 12  # of merit
_FEWEST = 40  # in a band or a group of their own: fewer would often all give up
_OF_NOTE = 0.02


class Answers(NamedTuple):
    strata: Ints | None  # a number for each person
    times: dict[str, float | None]  # as `time_to_answer` gives them, by those strata


def answers_of(record: RoundRecord, ordered_waits: Floats | None = None) -> Answers:
    """There are no strata where they would change nothing of note.

    So a round for which the plain estimate was right keeps its figures, as every old log does.
    """
    people, strata = record.timeline, _strata(record)
    plain = time_to_answer(people.wait, people.heard, None, ordered_waits)
    careful = plain if strata is None else time_to_answer(people.wait, people.heard, strata)
    for one, other in zip(plain.values(), careful.values(), strict=True):
        if one != other and not math.isclose(one or 0, other or 0, rel_tol=_OF_NOTE):
            return Answers(strata, careful)
    return Answers(None, plain)


def _strata(record: RoundRecord) -> Ints | None:
    people = record.timeline
    if record.setup.schema < 3 or not people.has(Outcome.WITHDREW).any():
        return None
    by_merit, by_group = patience_varies(record.setup.scenario["candidates"])
    if not (by_merit or by_group):
        return None
    strata = np.zeros(len(people), np.int64)
    if by_merit:
        bands = min(_MOST_BANDS, len(people) // _FEWEST)
        edges = np.sort(people.merit)[np.arange(1, bands) * len(people) // bands]
        strata += edges.searchsorted(people.merit)
    if by_group:
        groups = people.groups[0].astype(np.int64)
        strata += _MOST_BANDS * (1 + groups) * (np.bincount(groups)[groups] >= _FEWEST)
    return strata


def patience_varies(populations: list[dict[str, object]]) -> tuple[bool, bool]:
    """Whether it does with merit, and from one population to another."""
    keys = ("patience", "patience_factor", "behaviour")
    first, *others = ([each.get(key) for key in keys] for each in populations)
    by_merit = any("behaviour" in each or type(each.get(keys[1])) is list for each in populations)
    return by_merit, any(each != first for each in others)
