"""From a history's rows to its cases: when each person applied, and when and how it ended."""

from typing import NamedTuple

import polars as pl

from fairco_sim import limits
from fairco_sim.errors import count_of, listing, quote
from fairco_sim.history import meanings
from fairco_sim.history.options import HistoryOptions
from fairco_sim.tables.body import Body
from fairco_sim.tables.doubt import Doubt
from fairco_sim.tables.ids import other_ids

_ENDINGS = ("offered", "accepted", "declined", "rejected", "withdrew")


class Cases(NamedTuple):
    """`people` has `id`, its first `row`, `applied`, `decided`, `is_bare` and `meaning`.

    From events it also has when any offer was `replied` to.
    """

    people: pl.DataFrame
    events: pl.DataFrame | None  # the rows that are events, in order of time
    has_outcomes: bool


def cases_from_dates(rows: pl.DataFrame, body: Body, options: HistoryOptions) -> Cases:
    """A case's dates may repeat on several rows, such as one for each of its events."""
    people = rows.with_columns(meaning=pl.lit(None, pl.String))
    if "outcome" in rows.columns:
        counts = _counts(rows["outcome"])
        known = meanings.interpret(counts, dict(options.means), body.account.assumed)
        if asked := [value for value in counts if value not in known]:
            what = f"say what these values of {quote(body.name('outcome'))} mean"
            raise meanings.question(what, {value: counts[value] for value in asked}, asked)
        known = {value: "waiting" if it == "applied" else it for value, it in known.items()}
        people = rows.with_columns(
            meaning=pl.col("outcome").replace_strict(known, default=None, return_dtype=pl.String)
        )

    if rows["id"].is_duplicated().any():
        facts = ["applied", "decided", "meaning"]
        distinct = people.filter(pl.struct("id", *facts).is_first_distinct())
        if len(clash := distinct.filter(pl.col("id").is_duplicated())):
            name = clash["id"][0]
            own = clash.filter(id=name)["row"].to_list()
            raise Doubt(
                f"{quote(name)} has different dates or outcomes at {body.where(own)}.",
                *other_ids(body, options, "if each row is an application of its own"),
                about="repeated ids",
                mend="If each row is an event, give --event COL --time COL, and --started COL if "
                "it has a start too, in place of --applied and --decided. If not, mend the file",
                lines=body.lines_at(own),
            )
        people = distinct
    events = _in_order(rows.drop_nulls("time")) if "event" in rows.columns else None
    return Cases(people, events, "outcome" in rows.columns)


def cases_from_events(rows: pl.DataFrame, means: dict[str, str], notes: list[str]) -> Cases:
    counts = _counts(rows["event"])
    known = meanings.interpret(counts, means, notes)
    if "accepted" in known.values():  # or else an offer may be all that the file records
        offers = [name for name in counts if name not in known and meanings.is_an_offer(name)]
        known |= dict.fromkeys(offers, "offered")
        notes += (f"took {quote(name)} as an offer, which ends the wait." for name in offers)
    events = _in_order(rows)
    if "applied" not in known.values():
        openers = events.filter(pl.col("id").is_first_distinct())["event"].unique().to_list()
        if len(openers) > 1 or openers[0] in known:
            raise meanings.question("say which of these events is applying", counts, openers)
        known[openers[0]] = "applied"
        notes.append(f"took {quote(openers[0])} as applying, since every case starts with it.")

    meaning, time = pl.col("meaning"), pl.col("time")
    events = events.with_columns(meaning=pl.col("event").replace_strict(known, default=None))
    if unfinished := events.select((meaning.is_in(_ENDINGS) & ~pl.col("is_done")).sum()).item():
        notes.append(
            f"an outcome that was only scheduled, begun or aborted ends no case ({unfinished:,})."
        )
    events = events.with_columns(
        is_ending=meaning.is_in(_ENDINGS).fill_null(False) & pl.col("is_done")
    )
    events, is_ending = _with_new_applications(events, notes), pl.col("is_ending")
    people = events.group_by("id", maintain_order=True).agg(
        pl.col("row").min(),
        applied=pl.coalesce("started", time).filter(meaning == "applied").min(),
        decided=time.filter(is_ending).first(),
        replied=time.filter(is_ending & (meaning != "offered")).last(),
        is_bare=pl.col("is_bare").filter(is_ending).first().fill_null(False),
        meaning=meaning.filter(is_ending).first(),
        last_meaning=meaning.filter(is_ending).last(),
    )
    _ask_about_endings(events, people, counts, known)
    return Cases(_with_replies(people, notes), events, has_outcomes=True)


def _with_new_applications(events: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """To apply again after an answer is a new case, or its wait would be lost."""
    is_applying = (pl.col("meaning") == "applied").fill_null(False)
    marks = events.filter(is_applying | pl.col("is_ending"))
    follows_an_answer = pl.col("is_ending").shift() & (pl.col("time") > pl.col("time").shift())
    has_applied = is_applying.cum_sum() > 1
    again = marks.filter(is_applying & (follows_an_answer & has_applied).over("id"))
    if again.is_empty():
        return events
    names = listing(again["id"].unique(maintain_order=True).to_list(), 3, quote)
    notes.append(
        f"{count_of(len(again), 'application')} came from someone who had been answered before, "
        f"and each is a case of its own: {names}."
    )
    number = 1 + pl.col("row").is_in(again["row"].implode()).cum_sum().over("id")
    return events.with_columns(
        id=pl.when(number > 1).then(pl.format("{} #{}", "id", number)).otherwise("id")
    )


def _with_replies(people: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """An offer is the answer, but the outcome is what came of it."""
    first, last = pl.col("meaning"), pl.col("last_meaning")
    backed_out = first.is_in(["offered", "accepted"]) & last.is_in(["declined", "withdrew"])
    changed = people.filter(first != last, ~backed_out, ~first.is_in(["offered", "declined"]))["id"]
    if len(changed):
        names = listing([quote(name) for name in changed], 3)
        notes.append(
            f"{count_of(len(changed), 'case')} had several outcomes, and the first counts: {names}."
        )
    outcome = pl.when(backed_out).then(pl.lit("declined")).when(first == "offered").then(last)
    return people.with_columns(meaning=outcome.otherwise(first))


def _ask_about_endings(
    events: pl.DataFrame, people: pl.DataFrame, counts: dict[str, int], known: dict[str, str]
) -> None:
    """Other events are steps. But an ending that passed for one would leave its cases waiting."""
    is_open = pl.col("id").is_in(people.filter(pl.col("decided").is_null())["id"].implode())
    unknown = (
        events.with_columns(is_open=is_open, is_last=pl.col("id").is_last_distinct())
        .filter(pl.col("meaning").is_null())
        .group_by("event", maintain_order=True)
        .agg(pl.mean("is_open", "is_last"), times=pl.len())
    )
    asked = [
        name
        for name, in_open, as_last, times in unknown.rows()
        if name.strip().lower() == "declined"
        or (in_open > 0.9 and (meanings.is_like_an_outcome(name) or (as_last > 0.9 and times >= 5)))
    ]
    if not set(known.values()) & set(_ENDINGS) and not asked:
        asked = unknown.filter(pl.col("is_last") > 0)["event"].to_list()
    if asked:
        what = "say which events end an application. A mere step is `waiting`. The events are"
        raise meanings.question(what, counts, asked)


def _counts(values: pl.Series) -> dict[str, int]:
    counts = (
        values.drop_nulls()
        .alias("value")
        .value_counts()
        .sort(["count", "value"], descending=[True, False])
    )
    limits.refuse_past(limits.HISTORY_STEPS, len(counts), "different events or outcomes")
    return dict(counts.rows())


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    """A bare date is placed no earlier than the row before it on that day."""
    time = pl.col("time")
    so_far = time.cum_max().over("id")
    same_day = pl.col("is_bare") & (so_far - time < 1 - 1e-9)
    return rows.with_columns(time=pl.when(same_day).then(so_far).otherwise(time)).sort(
        "time", maintain_order=True
    )
