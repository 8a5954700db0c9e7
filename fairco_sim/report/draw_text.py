"""A real draw and its verification, in words and tables."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import polars as pl
from attrs import evolve

from fairco_sim.errors import count_of, listing, quote
from fairco_sim.lottery import beacon
from fairco_sim.lottery.formats.hashing import fingerprint
from fairco_sim.lottery.receipts import is_a_commitment, is_committed, is_of_a_round, is_private
from fairco_sim.lottery.result import Draw, prospects_of
from fairco_sim.lottery.rolling.cautions import known_numbers
from fairco_sim.lottery.seeds import spelled_seed
from fairco_sim.lottery.verifying import Verification
from fairco_sim.report.digest import Digest, Headline, Table
from fairco_sim.report.promise import promise_of
from fairco_sim.report.quota_text import WITHIN_GROUPS, effects_table, which_bind
from fairco_sim.report.round_text import gap_meaning
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.tables.options import ROW_NUMBERS
from fairco_sim.values import from_unit
from fairco_sim.wording import (
    figure,
    in_full,
    joined,
    money,
    on_scale,
    percent,
    score_in_a_table,
    short,
)

_MOST_ROWS, _ROWS_ON_A_SCREEN = 2000, 8

_PASSING_ON = "Give {} to the first on the waitlist who keeps the reserves and caps."


def draw_digest(draw: Draw) -> Digest:
    summary, people = draw.summary, draw.candidates.sort("score", "id", descending=[True, False])
    headlines = [
        Headline("Linear utility", figure(summary["linear_utility"]), "the expected total score"),
        Headline("Taking the best would score", figure(summary["top_k_utility"])),
        Headline("Ratio utility", figure(summary["ratio_utility"]), "the least chance ÷ score"),
        Headline(
            "Fairness gap",
            figure(summary["fairness_gap"]),
            "within groups: " * bool(summary.get("rules")) + gap_meaning(_spec(draw)),
        ),
    ]
    if summary["top_k_utility"] is None:  # a plain lottery among names
        headlines = []
    elif draw.receipt is not None:
        headlines.insert(0, Headline("This cohort scores", figure(summary["cohort_score"])))
    budget, rules = summary.get("budget"), summary.get("rules", [])
    given = (
        f"a budget of {money(budget)}"
        if budget
        else count_of(summary.get("seats_now", summary["seats"]), "seat")
    )
    subtitle = f"{summary['policy']} · {given}, {count_of(summary['candidates'], 'candidate')}"
    paragraphs = (_spending(draw), _merit(draw), which_bind(rules))
    findings = list(filter(None, map(" ".join, paragraphs)))
    if draw.receipt is None:
        waits = "Nothing was drawn. These are the chances that a draw would give."
        title, lists = "Committed" if draw.commitment else "Dry run", {"Chances": people}
        findings.insert(0, come_back(summary["due"]) if draw.commitment else waits)
    else:
        title, lists = "Draw", {_who_won(draw): people.filter("selected")}
        subtitle += f" · seed {spelled_seed(summary['seed'])}"
        if (
            summary["waitlist"]
            and prospects_of(draw).terms.ruling.rules_groups
            and not is_of_a_round(draw.receipt)
        ):
            findings.append(
                _PASSING_ON.format("money that is given back" if budget else "a vacated seat")
            )
        findings += what_it_shows(draw.receipt)
        if summary["waitlist"]:
            lists["The waitlist, in order"] = people.drop_nulls("waitlist").sort("waitlist")
    return Digest(
        title=title,
        subtitle=subtitle,
        read=what_was_read(summary.get("reading")),
        findings=findings,
        warnings=summary["notes"],
        paper_figures=headlines,
        tables=effects_table(rules, bool(budget)),
        more_tables=[_people(name, listed, draw) for name, listed in lists.items()],
    )


def _who_won(draw: Draw) -> str:
    if draw.receipt and is_of_a_round(draw.receipt):
        return "With an offer, at the close"
    return "The awards" if draw.summary.get("budget") else "The cohort"


def on_one_screen(draw: Draw, has_a_page: bool = False) -> Digest:
    """A long list of people is left out where it would push rules, or a page's name, off it."""
    digest = draw_digest(draw)
    is_long = sum(len(table.rows) for table in digest.more_tables) > _ROWS_ON_A_SCREEN
    if is_long and (has_a_page or "rules" in draw.summary):
        return digest
    return evolve(digest, tables=[*digest.tables, *digest.more_tables], more_tables=[])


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
        said += f", and {lost:,} {'person was' if lost == 1 else 'people were'} left out"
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
    elif verification.passed and is_a_commitment(receipt):
        entries = receipt["input"]["candidates"]
        findings = [f"The commitment holds {entries:,} entries, and matches its fingerprint."]
    elif verification.passed:
        awards = ", with the same awards" * ("budget" in receipt["options"])
        findings = [f"Drawing again gives the same cohort of {len(receipt['cohort']):,}{awards}."]
    if verification.passed:
        findings = [*findings, *what_it_shows(receipt)]
    if (
        verification.fingerprint
        and not steps
        and "beacon" not in receipt.get("commitment", receipt)
    ):
        findings.append(f"Its fingerprint is {verification.fingerprint}.")
    if verification.passed or "seed" in receipt:
        options = (steps[0] if steps else receipt)["options"].items()
        stated = ", ".join(
            f"{name} {_spelled(value)}" for name, value in options if value is not None
        )
        findings = [*findings, f"Options: {stated}."]
    return Digest(
        title="Verified" if verification.passed else "NOT verified",
        subtitle="rolling round"
        if steps
        else f"seed {spelled_seed(receipt['seed'])}"
        if "seed" in receipt
        else "commitment",
        findings=findings,
        warnings=verification.notes,
        tables=[_fingerprints(steps)] if steps and verification.passed else [],
    )


def _spelled(option: Any) -> str:
    if isinstance(option, Mapping):
        return " and ".join(f"{key}={each}" for key, each in option.items())
    return str(option)


def come_back(due: str) -> str:
    if due <= beacon.now():
        return f"Nothing is drawn yet. The public number was due at {due}: run `fairco reveal`."
    return (
        f"Nothing is drawn yet. Publish the fingerprint before {due}, and run `fairco reveal` on "
        "the folder after that."
    )


def what_it_shows(receipt: Mapping[str, Any]) -> list[str]:
    if is_of_a_round(receipt):
        return _what_a_round_shows(receipt)
    if not (is_committed(receipt) or is_a_commitment(receipt)):
        return [_caveat(receipt)]
    commitment = receipt.get("commitment", receipt)
    return [
        f"The commitment with the fingerprint {fingerprint(commitment)} names quicknet round "
        f"{commitment['beacon']['round']}, which nobody could know before "
        f"{commitment['beacon']['due']}.",
        _on_trust("the fingerprint was published before then"),
    ]


def _caveat(receipt: Mapping[str, Any]) -> str:
    chosen = "the seed and the codes were" if is_private(receipt) else "the seed was"
    return (
        "A receipt shows that the cohort follows from this input and this seed. It cannot show "
        f"that {chosen} not chosen after trying several: for that, commit with --draw-at."
    )


def _what_a_round_shows(receipt: Mapping[str, Any]) -> list[str]:
    steps = receipt["steps"]
    draws = [step for step in steps if step["step"] in ("add", "close")]
    if not draws:
        return ["Nothing is drawn yet."]
    if any("seed" in step for step in draws):
        return [_caveat(receipt)]
    if any(known_numbers(steps)):
        return ["Not every public number was still to come when it was named, as is said below."]
    return [
        "Each draw was committed to a public number of a later time.",
        _on_trust(
            "each fingerprint was published before its time", "any withdrawal, reply or correction"
        ),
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


def _spending(draw: Draw) -> Iterator[str]:
    summary, people = draw.summary, draw.candidates
    if not summary.get("budget"):
        return
    ruling = prospects_of(draw).terms.ruling
    yield f"The requests come to {money(str(people['amount'].sum()))}."
    if draw.receipt is None:
        covered = short(summary["expected_selected"])
        # Each group that is at its reserve or its cap can have a last person of its own.
        each = ", and one more for each group that is near its rule" * ruling.rules_groups
        if ruling.last_award == "part":
            yield f"On average the budget covers {covered} of them, counting a part as a part."
            yield f"One award may be only a part{each}. So a chance is the share to expect."
        else:
            yield f"On average {covered} of them would be funded."
            yield f"Awards are whole, so spending may be off, either way, by one request{each}."
        return
    spent, excess = summary["spent"], Decimal(summary["spent"]) - Decimal(summary["budget"])
    beside = f", {money(f'{abs(excess):f}')} {'over' if excess > 0 else 'under'} the budget"
    awards = count_of(len(summary["cohort"]), "award")
    yield f"This gives {money(spent)} in {awards}{beside * bool(excess)}."
    in_part = people.filter("selected", pl.col("award") < pl.col("amount"))
    parts = [
        f"{name} gets {money(str(award))} of {money(str(amount))}"
        for name, award, amount in in_part.select("id", "award", "amount").rows()
    ]
    yield from [f"Only in part: {listing(parts, 20)}."] * bool(parts)


def _merit(draw: Draw) -> Iterator[str]:
    """What the lottery costs, on the organiser's scale."""
    summary, rules = draw.summary, prospects_of(draw).terms.ruling.quotas
    seats = min(summary["seats"] or 0, summary["candidates"])
    if draw.receipt is None:
        total, seated = summary["linear_utility"], summary.get("expected_selected", seats)
    else:
        total, seated = summary["cohort_score"], len(summary["cohort"])
    if total is None or not seated:
        return
    ours = short(from_unit(total / seated, draw.scale))
    verb = "would on average have" if draw.receipt is None else "has"
    yield f"The cohort {verb} a mean score of {ours} {on_scale({'scale': draw.scale or (0, 1)})}."
    best = summary["top_k_utility"] / summary.get("top_k_selected", seats)
    if "seats_now" in summary and abs(seated - seats) > 1e-6:  # a round may offer more, or fewer
        best = None if rules else draw.candidates["score"].top_k(max(1, round(seated))).mean()
    if best is not None:
        under = " under the same rules" * bool(rules)
        under += " would on average" if summary.get("budget") else " would"
        yield f"Taking the best{under} give {short(from_unit(best, draw.scale))}."
    if (spec := _spec(draw)).is_fair:
        has_cost = best is not None and best >= total / seated - 1e-9
        yield f"{'In return' if has_cost else 'In the draw'}, {promise_of(spec)}."
        yield from [WITHIN_GROUPS] * bool(rules and prospects_of(draw).is_divided)


def _people(title: str, people: pl.DataFrame, draw: Draw) -> Table:
    shown, scale, ruling = people.head(_MOST_ROWS), draw.scale, prospects_of(draw).terms.ruling
    scores, columns = shown["score"].drop_nulls(), {"Id": shown["id"].to_list()}
    if ruling.group:
        columns["Group"] = shown["group"].to_list()
    if priorities := ruling.quotas.priority:
        columns["Priority"] = [priorities[rank - 1] if rank else "" for rank in shown["priority"]]
    text_columns = len(columns)
    if len(scores) and scale:
        columns["Score"] = [score_in_a_table(score, scale) for score in scores]
    if len(scores) and not (scale and (ruling or ruling.group)):
        columns["On 0 to 1" if scale else "Score"] = [f"{score:.4f}" for score in scores]
    chance = "Chance of a first offer" if "waitlist" in title else "Chance"
    columns[chance] = list(map(percent, shown["probability"]))
    if ruling.budget:
        columns["Asks for"] = [money(str(each)) for each in shown["amount"]]
    if ruling.budget and shown["selected"].any():
        columns["Award"] = [money(str(each)) for each in shown["award"]]
    more = len(people) - len(shown)
    file = "status.csv" if draw.receipt and is_of_a_round(draw.receipt) else "selection.csv"
    note = f"And {more:,} more, in {file} or with --json." if more else ""
    rows = list(map(list, zip(*columns.values(), strict=True)))
    return Table(title, [*columns], rows, note, text_columns)
