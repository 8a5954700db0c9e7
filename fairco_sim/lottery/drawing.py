"""Holding a real draw from an applicant file."""

import logging
import secrets
from collections.abc import Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from attrs import evolve, field, frozen

from fairco_sim import files
from fairco_sim._version import __version__
from fairco_sim.errors import InputError, quote
from fairco_sim.file_formats import as_csv, as_json
from fairco_sim.lottery import beacon, commitments
from fairco_sim.lottery.formats.chances import ONE, exact_chances
from fairco_sim.lottery.formats.hashing import fingerprint
from fairco_sim.lottery.formats.single_draw import Entries, pick
from fairco_sim.lottery.receipts import require_storable
from fairco_sim.lottery.result_file import as_workbook
from fairco_sim.lottery.terms import Input, Terms
from fairco_sim.notebook import ShowsSummary
from fairco_sim.selection import measures
from fairco_sim.selection.caveats import caveats
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import Seats
from fairco_sim.selection.width import AUTO, Scale, auto_width, length_of
from fairco_sim.tables.account import left_out_table
from fairco_sim.tables.ids import case_note
from fairco_sim.tables.source import Source, Table
from fairco_sim.values import Floats
from fairco_sim.wording import in_full

_ENOUGH_TO_MEASURE = 30  # people, for an error that is within about a quarter


@frozen(eq=False)
class Draw(ShowsSummary):
    """One real draw, as `draw` gives it. `save` writes its files.

    Attributes:
        candidates: A row for each, in order of id: their `score` on 0 to 1, their `probability` of
            a first offer, whether they were `selected`, and their place on any `waitlist`.
        summary: The options, the measures of utility and fairness, the result, the `reading` of
            every row, and `notes` on what was skipped or assumed.
        receipt: What `verify` takes. Its `cohort` and `waitlist` list ids. None until it is
            drawn.
        commitment: With `draw_at`, what was promised. The summary then has the `fingerprint` to
            publish, and when the draw is `due`.
        scale: The organiser's worst score and best, if they are not 0 and 1.
        inputs: The file that it was drawn from, which `save` never replaces.
    """

    candidates: pl.DataFrame = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    receipt: dict[str, Any] | None = field(repr=False)
    commitment: Mapping[str, Any] | None = field(default=None, repr=False)
    scale: tuple[float, float] | None = field(default=None, repr=False)
    inputs: Sequence[Path] = field(default=(), repr=False)


def draw(
    file: Table,
    cohort: int,
    *,
    policy: str = "offline-linear",
    seed: str | int | None = None,
    waitlist: int = 0,
    waitlist_order: str = "nested",
    dry_run: bool = False,
    draw_at: str | datetime | None = None,
    score: str | Sequence[str] = "score",
    id: str | Sequence[str] | None = None,
    header: int | str | None = None,
    rows: str | tuple[int, int | None] | None = None,
    scale: tuple[float, float] | str | None = None,
    grades: str | Mapping[str, float] | None = None,
    missing: str | Sequence[str] | None = None,
    skip_missing: bool = False,
    combine: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Draw:
    """Select people from a table, as `fairco select` does.

    The result depends on the ids, scores, options and seed alone.

    Args:
        file: A table with a row for each applicant, or for each vote: a path, or a pandas or
            Polars frame.
        cohort: The number of seats.
        policy: A built-in policy's name.
        seed: Any text. By default it is taken from the system's secure randomness, and recorded.
        waitlist: How many more to draw, in order, as a reserve.
        waitlist_order: `nested`, which changes no chance of a first offer, or `shuffled`.
        dry_run: Give the chances without drawing.
        draw_at: In place of a seed, a later time with its zone. It commits to a public random
            number of that time. `save` the result, and `reveal` then draws.
        score: The column of scores, or a list with one for each reviewer. `#2` is the second
            column, and `a.b` a nested field. Under `uniform` the table need have none.
        id: The column of ids, a list for a name in several, or `#row` to number the rows. By
            default `id`, or else the first.
        header: The line that names the columns, or `none`. By default it is found.
        rows: The first line to read and the last, as `(5, 20)` or `"5:20"`.
        scale: The worst score and the best, as `(0, 100)` or `"0:100"`. By default, 0 and 1.
        grades: What letter grades are worth, such as `{"A": 6, "AB": 5}`.
        missing: Values that stand for none, such as `"999"`.
        skip_missing: Leave out rows with no score or id, instead of refusing the file.
        combine: For rows that share an id, and lists: `mean`, `median`, `sum`, `first` or `last`.
        sheet: The workbook's sheet.
        encoding: For text that is not Unicode, such as `cp1250`.
        decimal: The decimal mark, `point` or `comma`, where the file leaves it in doubt.
        **options: The policy's options, such as `width=1.5` on the scale, or `width="auto"`.

    Returns:
        A `Draw`. Read its `summary["notes"]`.

    Raises:
        InputError: An option is invalid, or the file is unreadable or leaves something in doubt.
    """
    is_auto = options.get("width") == AUTO
    keys = (
        {"cohort": cohort, "waitlist": waitlist, "waitlist_order": waitlist_order, "policy": policy}
        | {"score": score, "id": id, "scale": scale, "grades": grades, "missing": missing}
        | {"skip_missing": skip_missing, "combine": combine, "sheet": sheet}
        | {"header": header, "rows": rows, "encoding": encoding, "decimal": decimal, **options}
    )
    terms = Terms.of(keys | {"width": None} if is_auto else keys)
    require_storable(terms.to_dict(2))
    if seed is not None and draw_at is not None:
        raise InputError("Give either --seed or --draw-at, not both.")
    seed, table = settle_text_seed(seed), Source(file)
    source = terms.read(table)
    if is_auto:
        terms = _at_auto_width(keys, terms.reading.scale, source)
    preview = evolve(chances_under(terms, source), inputs=table.files)
    if not terms.spec.holds_everyone and not terms.spec.traits.ignores_scores:
        preview.summary["notes"].append(
            f"This is a single draw, though {terms.spec.name} is an online policy. Drawing again "
            "on a later file could select people whom this passed over. To answer people as they "
            "apply, use `fairco round`, with a policy that it takes."
        )
    if dry_run:
        return preview
    for doubt in [*_all_equal(terms, source), *case_note(source.entries.ids, "ids")]:
        logging.getLogger("fairco_sim").warning("Before drawing: %s", doubt)
    if draw_at is not None:
        return promised(
            preview, commitments.commit(terms, source.entries, beacon.beacon_at(draw_at))
        )
    return completed(preview, terms, source.entries, seed)


def _at_auto_width(keys: dict[str, Any], scale: Scale, source: Input) -> Terms:
    """It adds a note to the source."""
    error, people = source.score_error.size * length_of(scale), source.score_error.people
    terms = Terms.of(keys | {"width": auto_width(error, scale)})
    note = (
        f"The votes give a score a standard error of {error:.2g}, so `auto` is a width of "
        f"{terms.spec.width:.3g}: about as much luck as the voting has already."
    )
    if people < _ENOUGH_TO_MEASURE:
        note += f" That is rough, as it rests on only {people:,} with more than one vote."
    source.notes.append(note)
    return terms


def promised(result: Draw, commitment: Mapping[str, Any]) -> Draw:
    proof = {"fingerprint": fingerprint(commitment), "due": commitment["beacon"]["due"]}
    return evolve(result, summary=result.summary | proof, commitment=commitment)


def draw_files(result: Draw, has_workbook: bool) -> dict[str, files.Content]:
    contents: dict[str, files.Content] = {"selection.csv": as_csv(result.candidates)}
    if has_workbook:
        contents["selection.xlsx"] = as_workbook(result.candidates)
    if left_out := result.summary.get("reading", {}).get("left_out"):
        contents["left-out.csv"] = as_csv(left_out_table(left_out))
    for name, part in ((commitments.FILE, result.commitment), ("receipt.json", result.receipt)):
        contents |= {name: as_json(part)} if part else {}
    return contents


def chances_under(terms: Terms, source: Input) -> Draw:
    """All that can be known of a draw before its seed is."""
    spec, k, entries = terms.spec, terms.seats.cohort, source.entries
    n, scores = len(entries.ids), np.array(entries.scores) / ONE
    notes = [*source.notes, *_all_equal(terms, source), *caveats(spec, terms.seats, scores)]
    notes += _tighter_scale(terms, scores)
    if n < k:
        notes.append(f"{k - n:,} of the {k:,} seats stay unfilled: there are too few candidates.")
    first_offer = _first_offer_chances(spec, entries, terms.seats)
    table = pl.DataFrame({"id": entries.ids}).with_columns(
        score=pl.lit(scores if source.has_scores else None, pl.Float64),
        probability=pl.lit(first_offer, pl.Float64),
        selected=pl.lit(None, pl.Boolean),
    )
    summary: dict[str, Any] = {
        "format": terms.format,
        "policy": spec.name,
        "options": terms.policy_options,
    }
    summary |= {"candidates": n, "seats": k, "notes": notes}
    summary |= {"reading": source.reading} if source.reading else {}
    summary |= measures.merits(scores, first_offer if source.has_scores else None, rising=True)
    summary["top_k_utility"] = float(np.sort(scores)[-k:].sum()) if source.has_scores else None
    scale = terms.reading.scale
    return Draw(table, summary, None, scale=None if scale == (0, 1) else scale)


def completed(preview: Draw, terms: Terms, entries: Entries, seed: str) -> Draw:
    receipt = {
        "format": terms.format,
        "version": __version__,
        "options": terms.to_dict(terms.format),
        "input": entries.description(),
        "seed": seed,
    }
    preview.summary["notes"] += seed_caution(seed)
    return with_result(preview, terms.seats, pick(entries, terms.rules, seed), receipt)


def with_result(preview: Draw, seats: Seats, order: list[int], receipt: dict[str, Any]) -> Draw:
    """`order` is the places of those selected, in order of offer."""
    table, k = preview.candidates, seats.cohort
    place = np.zeros(len(table), dtype=np.int64)
    place[order] = np.arange(1, len(order) + 1)
    table = table.with_columns(selected=(place > 0) & (place <= k))
    if seats.waitlist:
        table = table.with_columns(waitlist=pl.when(pl.lit(place > k)).then(pl.lit(place - k)))
    result = {
        "cohort": table["id"].gather(sorted(order[:k])).to_list(),
        "waitlist": table["id"].gather(pl.Series(order[k:], dtype=pl.Int64)).to_list(),
    }
    scores = table["score"]
    total = None if scores.null_count() else float(scores.to_numpy()[order[:k]].sum())
    summary = preview.summary | {"cohort_score": total, "seed": receipt.get("seed")} | result
    return evolve(preview, candidates=table, summary=summary, receipt=receipt | result)


def settle_text_seed(seed: str | int | None) -> str:
    if seed is None:
        return secrets.token_hex(16)
    # An empty seed is usually a shell variable that was never set.
    if type(seed) not in (str, int) or not str(seed).strip() or not _is_unicode(str(seed)):
        raise InputError(f"The seed must be some text, but got {quote(seed)}.")
    return str(seed)


def spelled_seed(seed: str) -> str:
    """As it is, unless two seeds could look the same: then in quotes, with escapes."""
    is_plain = seed.isascii() and seed.isprintable() and seed == " ".join(seed.split())
    return seed if is_plain else ascii(seed).replace("  ", " \\x20")


def seed_caution(seed: str) -> list[str]:
    """An organiser who may add a space can try many seeds that all look like the announced one."""
    if spelled_seed(seed) == seed:
        return []
    return [
        f"The seed is exactly {spelled_seed(seed)}. It has spaces or characters that may not show "
        "for what they are, and each changes the draw. Compare it with the seed that was announced."
    ]


def _is_unicode(text: str) -> bool:
    return text.encode(errors="replace").decode() == text


def _all_equal(terms: Terms, source: Input) -> list[str]:
    scores = source.entries.scores
    if terms.spec.traits.ignores_scores or len(scores) < 2 or min(scores) < max(scores):
        return []
    return [
        f"All {len(scores):,} scores are equal, so this is a plain lottery. Is it the right column?"
    ]


def _tighter_scale(terms: Terms, scores: Floats) -> list[str]:
    """Where only a top that nobody reaches keeps the chances out of proportion."""
    k, scale = terms.seats.cohort, terms.reading.scale
    if not (terms.reading.in_proportion and scale and 0 < scores.max() * k <= scores.sum() < k):
        return []
    ends = f"{in_full(scale[0])}:{in_full(terms.on_own_scale(scores.max()))}"
    return [f"With --scale {ends}, which ends at the best score, they would be in proportion."]


def _first_offer_chances(spec: PolicySpec, entries: Entries, seats: Seats) -> Floats | None:
    if spec.traits.shifts_its_grid:  # its exact chances depend on the seed: this is their mean
        return spec.first_offer_chances(np.array(entries.scores) / ONE, seats)
    n, depth = len(entries.ids), seats.places if spec.shuffles(seats) else seats.cohort
    listed = exact_chances(spec.name, spec.options, entries.scores, depth, Fraction(0))
    if listed is None:
        return None
    offers, places = min(n, seats.cohort), listed.seat * min(n, depth)
    return np.array([tickets * offers / places for tickets in listed.tickets])
