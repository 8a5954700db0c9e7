"""A real draw and its verification, in words and tables."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from fairco_sim.errors import count_of, quote
from fairco_sim.lottery import beacon
from fairco_sim.lottery.drawing import Draw, spelled_seed
from fairco_sim.lottery.formats.hashing import fingerprint
from fairco_sim.lottery.receipts import is_committed, is_of_a_round
from fairco_sim.lottery.rolling.cautions import known_numbers
from fairco_sim.lottery.verifying import Verification
from fairco_sim.report.digest import Digest, Headline, Table
from fairco_sim.report.promise import promise_of
from fairco_sim.report.round_text import gap_meaning
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.tables.options import ROW_NUMBERS
from fairco_sim.values import from_unit
from fairco_sim.wording import figure, in_full, joined, on_scale, percent, short

_MOST_ROWS = 2000

CAVEAT = (
    "A receipt shows that the cohort follows from this input and this seed. It cannot show that "
    "the seed was not chosen after trying several: for that, commit with --draw-at."
)


def draw_digest(draw: Draw) -> Digest:
    summary, people = draw.summary, draw.candidates.sort("score", "id", descending=[True, False])
    headlines = [
        Headline("Linear utility", figure(summary["linear_utility"]), "the expected total score"),
        Headline("Plain top-k would score", figure(summary["top_k_utility"])),
        Headline("Ratio utility", figure(summary["ratio_utility"]), "the least chance ÷ score"),
        Headline(
            "Fairness gap",
            figure(summary["fairness_gap"]),
            gap_meaning(_spec(draw)),
        ),
    ]
    if summary["top_k_utility"] is None:  # a plain lottery among names
        headlines = []
    elif draw.receipt is not None:
        headlines.insert(0, Headline("This cohort scores", figure(summary["cohort_score"])))
    seats = f"{count_of(summary['seats'], 'seat')}, {count_of(summary['candidates'], 'candidate')}"
    if draw.receipt is None:
        waits = "Nothing was drawn. These are the chances that a draw would give."
        return Digest(
            title="Committed" if draw.commitment else "Dry run",
            subtitle=f"{summary['policy']} · {seats}",
            read=what_was_read(summary.get("reading")),
            findings=[come_back(summary["due"]) if draw.commitment else waits, *_merit(draw)],
            warnings=summary["notes"],
            paper_figures=headlines,
            tables=[_people("Chances", people, draw.scale)],
        )
    tables = [_people("The cohort", people.filter("selected"), draw.scale)]
    if summary["waitlist"]:
        reserve = people.drop_nulls("waitlist").sort("waitlist")
        tables.append(_people("The waitlist, in order", reserve, draw.scale))
    return Digest(
        title="Draw",
        subtitle=f"{summary['policy']} · {seats} · seed {spelled_seed(summary['seed'])}",
        read=what_was_read(summary.get("reading")),
        findings=[*_merit(draw), *what_it_shows(draw.receipt)],
        warnings=summary["notes"],
        paper_figures=headlines,
        tables=tables,
    )


def what_was_read(reading: Mapping[str, Any] | None) -> list[str]:
    """Enough for a person to see that the wrong column, or the wrong end of a scale, was used."""
    if not reading:
        return []

    def source(option: str) -> str:
        names = reading["columns"][option]
        if names == [ROW_NUMBERS]:
            return "the rows' numbers"
        return joined([quote(name) for name in names]) + " (guessed)" * (
            option in reading["guessed"]
        )

    def person(end: Mapping[str, Any]) -> str:
        others = f" and {count_of(end['tied'], 'other')}" * bool(end["tied"])
        return f"{end['id']}{others}, with {in_full(float(format(end['score'], '.9g')))}"

    rows = count_of(reading["rows"] - reading["header"], "row")
    said = f"{rows} became {count_of(reading['used'], 'candidate')}"
    if lost := reading["people_left_out"]:
        said += f", and {lost:,} {'was' if lost == 1 else 'were'} left out"
    scores = f", and scores from {source('score')}" if "best" in reading else ""
    sentences = [f"{said}.", f"Ids are from {source('id')}{scores}."]
    if "best" in reading:
        sentences.append(f"Best: {person(reading['best'])}. Worst: {person(reading['worst'])}.")
    return sentences


def verification_digest(verification: Verification) -> Digest:
    receipt, findings = verification.receipt, verification.differences
    steps = receipt.get("steps") if is_of_a_round(receipt) else None
    if verification.passed and steps:
        findings = [
            f"Taking the round's {count_of(len(steps), 'step')} again gives the same record."
        ]
    elif verification.passed:
        findings = [f"Drawing again gives the same cohort of {len(receipt['cohort']):,}."]
    if verification.passed:
        findings = [*findings, *what_it_shows(receipt)]
    if verification.passed or not steps:
        options = (steps[0] if steps else receipt)["options"].items()
        stated = ", ".join(f"{name} {value}" for name, value in options if value is not None)
        findings = [*findings, f"Options: {stated}."]
    return Digest(
        title="Verified" if verification.passed else "NOT verified",
        subtitle="rolling round" if steps else f"seed {spelled_seed(receipt['seed'])}",
        findings=findings,
        warnings=verification.notes,
        tables=[_fingerprints(steps)] if steps and verification.passed else [],
    )


def come_back(due: str) -> str:
    if due <= beacon.now():
        return f"Nothing is drawn yet. The public number was due at {due}: run `fairco reveal`."
    return (
        f"Nothing is drawn yet. Publish the fingerprint before {due}, and run `fairco reveal` on "
        "the folder after that."
    )


def what_it_shows(receipt: Mapping[str, Any]) -> list[str]:
    if is_of_a_round(receipt):
        return _what_a_round_shows(receipt["steps"])
    if not is_committed(receipt):
        return [CAVEAT]
    commitment = receipt["commitment"]
    return [
        f"The commitment with the fingerprint {fingerprint(commitment)} names quicknet round "
        f"{commitment['beacon']['round']}, which nobody knew before {commitment['beacon']['due']}.",
        _on_trust("the fingerprint was published before then"),
    ]


def _what_a_round_shows(steps: list[Mapping[str, Any]]) -> list[str]:
    draws = [step for step in steps if step["step"] in ("add", "close")]
    if not draws:
        return ["Nothing is drawn yet."]
    if any("seed" in step for step in draws):
        return [CAVEAT]
    if any(known_numbers(steps)):
        return ["Not every public number was still to come when it was named, as is said below."]
    return [
        "Each draw was committed to a public number of a later time.",
        _on_trust("each fingerprint was published before its time", "any withdrawal"),
    ]


def _on_trust(published: str, *more: str) -> str:
    things = ["who applied and their scores", f"that {published}", "that drand is honest", *more]
    return f"These are taken on trust: {'; '.join(things)}."


def _fingerprints(steps: list[Mapping[str, Any]]) -> Table:
    def luck(step: Mapping[str, Any]) -> str:
        if "beacon" in step:
            return f"committed for {step['beacon']['due']}"
        return spelled_seed(step["seed"]) if "seed" in step and "signature" not in step else ""

    rows = [
        [f"{number} {step['step']}", fingerprint(step), luck(step)]
        for number, step in enumerate(steps, 1)
    ]
    note = "Compare these with what was published. A record with its end cut off still verifies."
    return Table("", ["Step", "Fingerprint", "Seed"], rows, note, text_columns=3)


def _spec(draw: Draw) -> PolicySpec:
    return PolicySpec.recorded(
        {"kind": draw.summary["policy"], **draw.summary["options"]}, draw.scale
    )


def _merit(draw: Draw) -> Iterator[str]:
    """What the lottery costs, on the organiser's scale."""
    summary, seats = draw.summary, min(draw.summary["seats"], draw.summary["candidates"])
    if draw.receipt is None:
        total, seated, verb = summary["linear_utility"], seats, "would on average have"
    else:
        total, seated, verb = summary["cohort_score"], len(summary["cohort"]), "has"
    if total is not None and seated:
        ours = short(from_unit(total / seated, draw.scale))
        best = short(from_unit(summary["top_k_utility"] / seats, draw.scale))
        scale = on_scale({"scale": draw.scale or (0, 1)})
        yield f"The cohort {verb} a mean score of {ours} {scale}."
        yield f"Taking the best would give {best}."
        if (spec := _spec(draw)).is_fair:
            yield f"In return, {promise_of(spec)}."


def _people(title: str, people: pl.DataFrame, scale: tuple[float, float] | None) -> Table:
    shown = people.head(_MOST_ROWS)
    scores, columns = shown["score"].drop_nulls(), {"Id": shown["id"].to_list()}
    if len(scores) and scale:
        decimals = max(0, 3 - math.floor(math.log10(abs(scale[1] - scale[0]))))
        columns["Score"] = [f"{from_unit(score, scale):z.{decimals}f}" for score in scores]
    if len(scores):
        columns["On 0 to 1" if scale else "Score"] = [f"{score:.4f}" for score in scores]
    chance = "Chance of a first offer" if "waitlist" in title else "Chance"
    columns[chance] = list(map(percent, shown["probability"]))
    more = len(people) - len(shown)
    note = f"And {more:,} more, in selection.csv or with --json." if more else ""
    return Table(title, [*columns], list(map(list, zip(*columns.values(), strict=True))), note)
