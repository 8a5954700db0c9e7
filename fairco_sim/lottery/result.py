"""A `Draw`: its chances before the seed is known, its result after, and its files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from attrs import evolve, field, frozen

from fairco_sim import files, folders
from fairco_sim._version import __version__
from fairco_sim.file_formats import as_csv, as_json
from fairco_sim.lottery import beacon, commitments
from fairco_sim.lottery.formats import quota_draw
from fairco_sim.lottery.formats.hashing import fingerprint, sealed
from fairco_sim.lottery.formats.single_draw import pick
from fairco_sim.lottery.private.key import PRIVATE_FORMAT, Key, codes_file
from fairco_sim.lottery.private.published import page_of, stated_entries
from fairco_sim.lottery.prospects import CUT_OFF, Prospects
from fairco_sim.lottery.result_file import as_workbook
from fairco_sim.lottery.result_table import amounts_column, as_written, in_order, table_of
from fairco_sim.lottery.seeds import seed_caution
from fairco_sim.lottery.terms import Input, Terms
from fairco_sim.notebook import ShowsSummary
from fairco_sim.selection import measures
from fairco_sim.selection.caveats import caveats
from fairco_sim.selection.rounding import DUST
from fairco_sim.selection.width import auto_width, length_of
from fairco_sim.tables.account import left_out_table
from fairco_sim.values import Floats
from fairco_sim.wording import in_full

_MAY_BREAK = (
    "With whole awards, a group can pass its cap or miss its reserve, by less than one request. "
    "--last-award part keeps them exactly."
)
_RAISED = (
    "Not every chance is in proportion to score. Where a group's scores, on 0 to 1, sum to less "
    "than its seats, each of its chances is raised by the same amount."
)


@frozen(eq=False)
class Draw(ShowsSummary):
    """One real draw, as `draw` gives it. `save` writes its files.

    Attributes:
        candidates: A row for each, in order of id: their `score` on 0 to 1, their `probability` of
            a first offer, whether they were `selected`, and their place on any `waitlist`. Where
            they are used, it also has their `award`, `group`, `priority` and `amount`, and the
            kept columns. With a budget, `probability` is the expected share of their amount.
        summary: The options, the measures of utility and fairness, the result, the `reading` of
            every row, what each of the `rules` does, and `notes` on what was skipped or assumed.
        receipt: What `verify` takes. Its `cohort` and `waitlist` list ids. None until it is
            drawn.
        commitment: With `draw_at`, what was promised. The summary then has the `fingerprint` to
            publish, and when the draw is `due`.
        scale: The organiser's worst score and best, if they are not 0 and 1.
        inputs: The file that it was drawn from, which `save` never replaces.
        codes: With `private`, each person's `id`, secret `code` and kept columns. The receipt and
            the commitment then list entries in place of ids.
    """

    candidates: pl.DataFrame = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    receipt: dict[str, Any] | None = field(repr=False)
    commitment: Mapping[str, Any] | None = field(default=None, repr=False)
    scale: tuple[float, float] | None = field(default=None, repr=False)
    inputs: Sequence[Path] = field(default=(), repr=False)
    _prospects: Prospects = field(default=None, repr=False)
    codes: pl.DataFrame | None = field(default=None, repr=False)
    _key: Key | None = field(default=None, repr=False)


def with_key(preview: Draw, key: Key, kept: Mapping[str, list[str]]) -> Draw:
    codes, summary = key.table(prospects_of(preview).entries.ids, kept), preview.summary
    return evolve(preview, key=key, codes=codes, summary=summary | {"format": PRIVATE_FORMAT})


def committed(preview: Draw, future: beacon.Beacon) -> Draw:
    statement = _statement(preview, _as_drawn(preview)[0], commitments.FORMAT)
    return promised(preview, commitments.commit(statement, future))


def promised(result: Draw, commitment: Mapping[str, Any]) -> Draw:
    proof = {"fingerprint": fingerprint(commitment), "due": commitment["beacon"]["due"]}
    return evolve(result, summary=result.summary | proof, commitment=commitment)


def prospects_of(result: Draw) -> Prospects:
    return result._prospects


def written_table(result: Draw) -> pl.DataFrame:
    return as_written(result.candidates, result.scale)


def draw_files(result: Draw, has_workbook: bool) -> dict[str, files.Content]:
    table = written_table(result)
    contents: dict[str, files.Content] = {"selection.csv": as_csv(table)}
    if has_workbook:
        contents["selection.xlsx"] = as_workbook(table)
    if left_out := result.summary.get("reading", {}).get("left_out"):
        contents["left-out.csv"] = as_csv(left_out_table(left_out))
    for name, part in ((commitments.FILE, result.commitment), ("receipt.json", result.receipt)):
        contents |= {name: as_json(part)} if part else {}
    if result._key and result.codes is not None:
        public = {name: each for name, each in contents.items() if name.endswith(".json")}
        public[folders.PAGE] = page_of(result.receipt or result.commitment or {})
        # First, so that a kill never leaves a draw without its key.
        secret = {folders.KEY: result._key.as_file(), folders.CODES: codes_file(result.codes)}
        contents = secret | contents | {f"{folders.PUBLIC}/{n}": c for n, c in public.items()}
    return contents


def chances_under(terms: Terms, source: Input, of_a_round: Floats | None = None) -> Draw:
    """All that can be known of a draw before its seed is. A round may have chances of its own."""
    auto = auto_width(source.score_error.size * length_of(terms.reading.scale), terms.reading.scale)
    prospects = Prospects(
        terms, source.entries, None if isinstance(auto, str) else auto, of_a_round
    )
    if terms.ruling and of_a_round is None:
        prospects.require_room()
    scores, chances, k = prospects.scores, prospects.chances, terms.seats.cohort
    summary: dict[str, Any] = {"format": terms.format, "policy": terms.spec.name}
    summary |= {"options": terms.policy_options, "candidates": len(scores), "seats": k or None}
    summary["notes"] = [*source.notes, *all_equal(terms, source), *_cautions(prospects)]
    summary |= {"reading": source.reading} if source.reading else {}
    summary |= measures.merits(
        scores, chances if source.has_scores else None, of_a_round is None, prospects.peers
    )
    summary["top_k_utility"] = float(np.sort(scores)[-k:].sum()) if source.has_scores else None
    summary |= _under_rules(prospects, source.has_scores) if terms.ruling else {}
    if of_a_round is not None:
        summary["expected_selected"] = float(of_a_round.sum())
        if terms.ruling and not np.allclose(of_a_round, prospects.ruled_chances):
            summary["rules"] = []  # what each does is known only for a single draw's chances
    scale = None if terms.reading.scale == (0, 1) else terms.reading.scale
    return Draw(table_of(source, scores, chances), summary, None, scale=scale, prospects=prospects)


def _under_rules(prospects: Prospects, has_scores: bool) -> dict[str, Any]:
    """The best scores are taken under the same rules, so that only the lottery differs."""
    best = prospects.under(CUT_OFF).ruled_chances
    return {
        "budget": prospects.terms.ruling.budget,
        "expected_selected": float(prospects.ruled_chances.sum()),
        "top_k_selected": float(best.sum()),
        "top_k_utility": measures.linear_utility(prospects.scores, best) if has_scores else None,
        "rules": [each.to_dict() for each in prospects.effects()],
    }


def _cautions(prospects: Prospects) -> list[str]:
    terms, scores = prospects.terms, prospects.scores
    if terms.ruling:
        chances = prospects.ruled_chances
        is_raised = (
            terms.reading.in_proportion and ((chances > scores + DUST) & (chances < 1)).any()
        )
        may_break = terms.ruling.last_award == "whole" and terms.ruling.rules_groups
        return [*prospects.shortfalls(), *[_RAISED] * bool(is_raised), *[_MAY_BREAK] * may_break]
    notes = [*caveats(terms.spec, terms.seats, scores), *_tighter_scale(terms, scores)]
    if (n := len(scores)) < (k := terms.seats.cohort):
        notes.append(f"{k - n:,} of the {k:,} seats stay unfilled: there are too few candidates.")
    return notes


def completed(preview: Draw, seed: str) -> Draw:
    drawn, rows = _as_drawn(preview)
    terms, ids = drawn.terms, drawn.entries.ids
    receipt = _statement(preview, drawn) | {"seed": seed}
    preview.summary["notes"] += seed_caution(seed)
    if terms.ruling.budget is not None:
        units, waitlist = quota_draw.fund(drawn.pool, seed)
        cohort = sorted(units)
        receipt["awards"] = {
            ids[at]: quota_draw.as_text(units[at], drawn.pool.unit) for at in cohort
        }
        preview = _funded(preview, {rows[at]: units[at] for at in cohort})
    else:
        order = (
            quota_draw.seat(drawn.pool, seed)
            if terms.ruling
            else pick(drawn.entries, terms.rules, seed)
        )
        cohort, waitlist = sorted(order[: terms.seats.cohort]), order[terms.seats.cohort :]
    receipt |= {"cohort": [ids[at] for at in cohort], "waitlist": [ids[at] for at in waitlist]}
    if preview._key:
        preview.summary["fingerprint"] = fingerprint(sealed(receipt))
    return with_result(preview, [rows[at] for at in cohort], [rows[at] for at in waitlist], receipt)


def _as_drawn(preview: Draw) -> tuple[Prospects, Sequence[int]]:
    """The entries under the names that take the lots, and the row of each in the table."""
    prospects = prospects_of(preview)
    if preview._key is None:
        return prospects, range(len(prospects.entries.ids))
    entries, rows = preview._key.hide(prospects.entries)
    return Prospects(prospects.terms, entries), rows


def _statement(preview: Draw, drawn: Prospects, least_format: int = 1) -> dict[str, Any]:
    """All of a receipt that is known before its seed."""
    form, key = max(preview.summary["format"], least_format), preview._key
    return {
        "format": form,
        "version": __version__,
        "options": key.public_options if key else drawn.terms.to_dict(form),
        "input": drawn.entries.description(),
        **({"entries": stated_entries(drawn.entries)} if key else {}),
    }


def _funded(preview: Draw, units: Mapping[int, int]) -> Draw:
    pool = prospects_of(preview).pool
    preview.summary["notes"] += prospects_of(preview).broken_by(units)
    given = {row: quota_draw.as_text(units[row], pool.unit) for row in sorted(units)}
    awards = {pool.entries.ids[row]: award for row, award in given.items()}
    column = amounts_column([given.get(row, "0") for row in range(len(pool.sizes))])
    spent = quota_draw.as_text(sum(units.values()), pool.unit)
    return evolve(
        preview,
        candidates=preview.candidates.with_columns(award=column),
        summary=preview.summary | {"spent": spent, "awards": awards},
    )


def with_result(
    preview: Draw, cohort: list[int], waitlist: list[int], receipt: dict[str, Any]
) -> Draw:
    """Both lists are places in the table, and the second is in order of offer."""
    table = preview.candidates
    is_selected, place = np.zeros(len(table), dtype=bool), np.zeros(len(table), dtype=np.int64)
    is_selected[cohort], place[waitlist] = True, np.arange(1, len(waitlist) + 1)
    table = table.with_columns(selected=is_selected)
    if prospects_of(preview).terms.seats.waitlist or waitlist:
        table = table.with_columns(waitlist=pl.Series(place).replace(0, None))
    result = {
        "cohort": table["id"].gather(pl.Series(sorted(cohort), dtype=pl.Int64)).to_list(),
        "waitlist": table["id"].gather(pl.Series(waitlist, dtype=pl.Int64)).to_list(),
    }
    scores = table["score"]
    total = None if scores.null_count() else float(scores.to_numpy()[cohort].sum())
    summary = preview.summary | {"cohort_score": total, "seed": receipt.get("seed")} | result
    return evolve(preview, candidates=in_order(table), summary=summary, receipt=receipt)


def all_equal(terms: Terms, source: Input) -> list[str]:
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
