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

_ENDINGS = ("accepted", "declined", "rejected", "withdrew")


class Cases(NamedTuple):
    """`people` has `id`, its first `row`, `applied`, `decided`, `is_bare` and `meaning`."""

    people: pl.DataFrame
    events: pl.DataFrame | None  # `id`, `event` and `time`, in order of time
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
                mend="If each row is an event, give --event COL --time COL in place of --applied "
                "and --decided. If not, mend the file",
                lines=body.lines_at(own),
            )
        people = distinct
    events = _in_order(rows.drop_nulls("time")) if "event" in rows.columns else None
    return Cases(people, events, "outcome" in rows.columns)


def cases_from_events(rows: pl.DataFrame, means: dict[str, str], notes: list[str]) -> Cases:
    counts = _counts(rows["event"])
    known = meanings.interpret(counts, means, notes)
    events = _in_order(rows)
    if "applied" not in known.values():
        openers = events.filter(pl.col("id").is_first_distinct())["event"].unique().to_list()
        if len(openers) > 1 or openers[0] in known:
            raise meanings.question("say which of these events is applying", counts, openers)
        known[openers[0]] = "applied"
        notes.append(f"took {quote(openers[0])} as applying, since every case starts with it.")

    meaning, time = pl.col("meaning"), pl.col("time")
    events = events.with_columns(meaning=pl.col("event").replace_strict(known, default=None))
    is_ending = meaning.is_in(_ENDINGS).fill_null(False)
    people = events.group_by("id", maintain_order=True).agg(
        pl.col("row").min(),
        applied=time.filter(meaning == "applied").first(),
        decided=time.filter(is_ending).first(),
        is_bare=pl.col("is_bare").filter(is_ending).first().fill_null(False),
        meaning=meaning.filter(is_ending).first(),
        last_meaning=meaning.filter(is_ending).last(),
    )
    _ask_about_endings(events, people, counts, known)
    # An offer that is later turned down was still the answer, but its outcome is not acceptance.
    backed_out = (meaning == "accepted") & pl.col("last_meaning").is_in(["declined", "withdrew"])
    people = people.with_columns(
        meaning=pl.when(backed_out).then(pl.lit("declined")).otherwise(meaning)
    )
    changed = people.filter(meaning != pl.col("last_meaning"), meaning != "declined")["id"]
    if len(changed):
        names = listing([quote(name) for name in changed], 3)
        notes.append(
            f"{count_of(len(changed), 'case')} had several outcomes, and the first counts: {names}."
        )
    return Cases(people, events, has_outcomes=True)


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
