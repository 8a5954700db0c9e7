"""Holding a real draw from an applicant file."""

import secrets
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from attrs import field, frozen

from fairco_sim._version import __version__
from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.files import StrPath
from fairco_sim.lottery.exact import ONE, exact_chances
from fairco_sim.lottery.procedure import Entries, pick
from fairco_sim.scenario.leaves import read_scale
from fairco_sim.selection import measures
from fairco_sim.selection.caveats import caveats
from fairco_sim.selection.rule import Rule
from fairco_sim.selection.waitlist import ORDERS, Seats
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.reader import read_applicants
from fairco_sim.values import Floats, whole

NEWEST_FORMAT = 2
_POLICIES_SINCE_FORMAT_2 = ("smooth-linear", "offline-top-k")


@frozen(eq=False)
class Draw:
    """What `draw` returns."""

    candidates: pl.DataFrame = field(repr=False)  # in order of id
    summary: dict[str, Any] = field(repr=False)
    receipt: dict[str, Any] | None = field(repr=False)  # None for a dry run


def draw(
    file: StrPath,
    cohort: int,
    *,
    policy: str = "offline-linear",
    seed: str | int | None = None,
    waitlist: int = 0,
    waitlist_order: str = "nested",
    dry_run: bool = False,
    score: str = "score",
    id: str | None = None,
    scale: tuple[float, float] | None = None,
    skip_missing: bool = False,
    combine: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Draw:
    """Select `cohort` people from a table, as `fairco select` does. `options` are the policy's.

    The result depends on the ids, scores, options and seed alone. Without a seed, one is taken
    from the system's secure randomness and recorded.
    """
    if not isinstance(policy, str):
        raise InputError("A receipt can only name a built-in policy, since others must redraw it.")
    rule = Rule.of(policy, options)
    k, reserve = whole(cohort, 1, name="cohort"), whole(waitlist, name="waitlist")
    if waitlist_order not in ORDERS:
        advice = suggest(waitlist_order, ORDERS)
        raise InputError(f"the waitlist order cannot be {quote(waitlist_order)}. {advice}")
    seats, seed = Seats(k, reserve, waitlist_order), _settle(seed)
    # A draw that format 1 can describe keeps that format, so that its receipt stays the same.
    form = 2 if rule.nests(seats) or rule.name in _POLICIES_SINCE_FORMAT_2 else 1
    reading: dict[str, Any] = {
        **{"score": score, "id": id, "scale": None if scale is None else read_scale(scale)},
        **{"skip_missing": skip_missing, "combine": combine, "sheet": sheet},
        **{"encoding": encoding, "decimal": decimal},
    }
    entries, notes = _read(Path(file), TableOptions(**reading))
    n = len(entries.ids)
    if n < k:
        notes.append(f"{k - n:,} of the {k:,} seats stay unfilled: there are too few candidates.")

    scores = np.array(entries.scores) / ONE
    first_offer = _first_offer_chances(rule, entries, seats)
    notes += caveats(rule, seats, scores)
    table = pl.DataFrame({"id": entries.ids, "score": scores}).with_columns(
        probability=pl.lit(first_offer, pl.Float64), selected=pl.lit(None, pl.Boolean)
    )
    summary: dict[str, Any] = {"format": form, "policy": rule.name, "options": rule.options}
    summary |= {"candidates": n, "seats": k, "notes": notes}
    summary |= measures.merits(scores, first_offer, rising=True)
    summary["top_k_utility"] = float(np.sort(scores)[-k:].sum())
    if dry_run:
        return Draw(table, summary, None)

    order = pick(entries, rule, seats, seed)
    place = np.zeros(n, dtype=np.int64)
    place[order] = np.arange(1, len(order) + 1)
    table = table.with_columns(selected=(place > 0) & (place <= k))
    if reserve:
        table = table.with_columns(waitlist=pl.when(pl.lit(place > k)).then(pl.lit(place - k)))
    result = {
        "seed": seed,
        "cohort": [entries.ids[who] for who in sorted(order[:k])],
        "waitlist": [entries.ids[who] for who in order[k:]],
    }
    receipt = {
        "format": form,
        "version": __version__,
        "options": {
            "cohort": k,
            "waitlist": reserve,
            **({"waitlist_order": waitlist_order} if form > 1 else {}),
            "policy": rule.name,
            **rule.options,
            **reading,
        },
        "input": {"candidates": n, "sha256": entries.digest(), "ids_sha256": entries.ids_digest()},
    }
    total = {"cohort_score": float(scores[order[:k]].sum())}
    return Draw(table, summary | total | result, receipt | result)


def _settle(seed: str | int | None) -> str:
    if seed is None:
        return secrets.token_hex(16)
    # An empty seed is usually a shell variable that was never set.
    if type(seed) not in (str, int) or not str(seed).strip() or not _is_unicode(str(seed)):
        raise InputError(f"The seed must be some text, but got {quote(seed)}.")
    return str(seed)


def _is_unicode(text: str) -> bool:
    return text.encode(errors="replace").decode() == text


def _read(path: Path, options: TableOptions) -> tuple[Entries, list[str]]:
    applicants = read_applicants(path, options)
    notes, ids = list(applicants.notes), applicants.ids
    if ids is None:
        notes.append(f"{path.name}: has no ids, so candidates are numbered in the order of rows.")
        ids = [str(number) for number in range(1, applicants.count + 1)]
    assert applicants.scores is not None
    return Entries.of(ids, applicants.scores.tolist()), notes


def _first_offer_chances(rule: Rule, entries: Entries, seats: Seats) -> Floats | None:
    if rule.name == "smooth-linear":  # its exact chances depend on the seed: this is their mean
        return rule.first_offer_chances(np.array(entries.scores) / ONE, seats)
    n, depth = len(entries.ids), seats.places if rule.shuffles(seats) else seats.cohort
    listed = exact_chances(rule.name, rule.options, entries.scores, depth, Fraction(0))
    if listed is None:
        return None
    offers, places = min(n, seats.cohort), listed.seat * min(n, depth)
    return np.array([tickets * offers / places for tickets in listed.tickets])
