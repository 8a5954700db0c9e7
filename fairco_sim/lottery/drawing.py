"""Holding a real draw from an applicant file."""

import logging
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from attrs import evolve

from fairco_sim import files
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.lottery import beacon
from fairco_sim.lottery.private import exposure
from fairco_sim.lottery.private.key import PRIVATE_FORMAT, Key
from fairco_sim.lottery.receipts import require_storable
from fairco_sim.lottery.result import (
    Draw,
    all_equal,
    chances_under,
    committed,
    completed,
    prospects_of,
    with_key,
)
from fairco_sim.lottery.seeds import settle_text_seed
from fairco_sim.lottery.terms import Input, Terms
from fairco_sim.selection.width import AUTO, Scale, auto_width, length_of
from fairco_sim.tables.ids import case_note
from fairco_sim.tables.source import Source, Table

_ENOUGH_TO_MEASURE = 30  # people, for an error that is within about a quarter


def draw(
    file: Table,
    cohort: int | None = None,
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
    keep: str | Sequence[str] | None = None,
    group: str | None = None,
    reserve: Mapping[str, int | float | str] | Sequence[str] | None = None,
    cap: Mapping[str, int | float | str] | Sequence[str] | None = None,
    priority: str | Sequence[str] | None = None,
    budget: int | float | str | None = None,
    amount: str | None = None,
    last_award: str = "part",
    private: bool | files.StrPath = False,
    **options: Any,
) -> Draw:
    """Select people from a table, as `fairco select` does.

    The result depends on the ids, scores, options and seed alone.

    Args:
        file: A table with a row for each applicant, or for each vote: a path, or a pandas or
            Polars frame.
        cohort: The number of seats. Leave it out with a `budget`.
        policy: A built-in policy's name.
        seed: Any text. By default it is taken from the system's secure randomness, and recorded.
        waitlist: How many more to draw, in order.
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
        keep: Columns to copy to the result, or `all`.
        group: The column of groups, for reserves and caps, and for results by group.
        reserve: The least that each group gets, as `{"low": 15}` or `{"low": "25%"}`.
        cap: The most, in the same way. `"*"` is every group that has no cap of its own.
        priority: Who is seated first, in order, as `["Sibling=yes"]`: a column and its value.
        budget: The sum to give out, as `2_500_000` or `"2.5m"`. Reserves and caps are then sums.
        amount: The column of what each asks for.
        last_award: `part` offers someone what remains of the budget. `whole` gives them all or
            nothing, and so may pass it.
        private: Draw so that the result can be published with no names. Each person gets a secret
            code, which affects their luck as the seed does. To draw with the same codes again,
            give the folder where they were saved.
        **options: The policy's options, such as `width=1.5` on the scale, or `width="auto"`.

    Returns:
        A `Draw`. Read its `summary["notes"]`.

    Raises:
        InputError: An option is invalid, the rules cannot all be met, or the file is unreadable or
            leaves something in doubt.
    """
    is_auto = options.get("width") == AUTO
    keys = (
        {"cohort": cohort, "waitlist": waitlist, "waitlist_order": waitlist_order, "policy": policy}
        | {"score": score, "id": id, "scale": scale, "grades": grades, "missing": missing}
        | {"skip_missing": skip_missing, "combine": combine, "sheet": sheet}
        | {"header": header, "rows": rows, "encoding": encoding, "decimal": decimal}
        | {"keep": keep, "group": group, "reserve": reserve, "cap": cap, "priority": priority}
        | {"budget": budget, "amount": amount, "last_award": last_award, **options}
    )
    terms = Terms.of(keys | {"width": None} if is_auto else keys)
    if terms.spec.forecast is not None or terms.seats.extra:
        raise InputError(
            "A draw in one go has everyone's score, so it takes no `expect` or `extra`."
        )
    require_storable(terms.to_dict(2))
    if seed is not None and draw_at is not None:
        raise InputError("Give either --seed or --draw-at, not both.")
    seed, table = settle_text_seed(seed), Source(file)
    source = terms.read(table)
    if is_auto:
        terms = _at_auto_width(keys, terms.reading.scale, source)
    terms = terms.as_spelled_in(source, table.name)
    preview = evolve(chances_under(terms, source), inputs=table.files)
    if not (terms.spec.holds_everyone or terms.spec.traits.ignores_scores or terms.ruling):
        preview.summary["notes"].append(
            f"This is a single draw, though {terms.spec.name} is an online policy. Drawing again "
            "on a later file could select people whom this passed over. To answer people as they "
            "apply, use `fairco round`, with a policy that it takes."
        )
    if private:
        preview = _made_private(preview, source, private, is_chosen=draw_at is None and not dry_run)
    if dry_run:
        return evolve(preview, codes=None, key=None)
    for doubt in [*all_equal(terms, source), *case_note(source.entries.ids, "ids")]:
        logging.getLogger("fairco_sim").warning("Before drawing: %s", doubt)
    if draw_at is not None:
        return committed(preview, beacon.beacon_at(draw_at))
    return completed(preview, seed)


def _made_private(
    preview: Draw, source: Input, earlier: bool | files.StrPath, is_chosen: bool
) -> Draw:
    terms = prospects_of(preview).terms
    options = terms.to_dict(PRIVATE_FORMAT)
    key = Key(options, {}) if isinstance(earlier, bool) else Key.recovered(Path(earlier), options)
    if not (earlier is True or key.codes):
        raise InputError(f"{earlier} has no codes to keep. For new ones, give private=True.")
    new = [quote(name) for name in source.entries.ids if key.codes and not key.code_of(name)]
    key.give_codes(source.entries.ids)
    preview.summary["notes"] += [
        *[f"These had no code in {earlier}, and get a new one: {listing(new)}."] * bool(new),
        *exposure.exposures(key.hide(source.entries)[0], terms.ruling.quotas.priority),
        *exposure.few_winners(terms.seats.cohort),
        *[exposure.ROW_NUMBERS] * (terms.reading.numbers_rows or not source.has_ids),
        *[exposure.CHOSEN_CODES] * is_chosen,
    ]
    return with_key(preview, key, source.kept)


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
