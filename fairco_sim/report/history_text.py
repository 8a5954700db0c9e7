"""A real history in words and tables."""

from collections.abc import Iterator, Sequence

import polars as pl

from fairco_sim.analysis import breakdown
from fairco_sim.dates import spell_day
from fairco_sim.errors import count_of
from fairco_sim.history.history import History
from fairco_sim.report.digest import Digest, Headline, Table
from fairco_sim.report.round_tables import MOST_ROWS
from fairco_sim.report.round_text import time_to_answer
from fairco_sim.wording import cell_of, figure, joined, percent, span

_FATES = {
    "accepted": "accepted",
    "offered": "offered a seat, with no reply yet",
    "declined": "declined an offer",
    "rejected": "rejected",
    "withdrew": "withdrew",
    "decided": "decided",
    "still_waiting": "still waiting",
}
_MOST_STEPS = 12


def history_digest(history: History) -> Digest:
    summary = history.summary
    keys = [] if "only_closed" in summary else ["timing"]
    keys += ["group"] * (history.candidates["group"].n_unique() > 1)
    keys += ["score"] * ("score" in history.candidates.columns)
    tables = [history_breakdown(history, [key]) for key in ("outcome", *keys)]
    return Digest(
        title=summary["name"],
        subtitle=f"real waits · as of {_as_of(history)}",
        findings=list(_findings(history)),
        warnings=summary["notes"],
        headlines=list(_headlines(history)),
        more_tables=[*_steps_table(history), *tables],
    )


def history_breakdown(history: History, by: Sequence[str]) -> Table:
    table = history.durations(by)
    keys = table.columns[: table.columns.index("count")]
    # Within one outcome nobody is censored, and the plain wait says it all.
    times = "wait" if "outcome" in keys else "answer"
    if times == "wait":
        table = table.update(_plain_waits(history, by))
    columns = ["People", "Still waiting", "Half within", "9 in 10 within"]
    has_rates = "selection_rate" in table.columns and "outcome" not in keys
    rows = [
        [
            *(str(row[key]) for key in keys),
            *(figure(row[name]) for name in ("count", "still_waiting")),
            *(cell_of(row[f"{times}_{name}"]) for name in ("median", "p90")),
            *([percent(row["selection_rate"])] if has_rates else []),
        ]
        for row in table.head(MOST_ROWS).iter_rows(named=True)
    ]
    note = "A dash means that too few have been answered to know."
    if times == "wait":
        note = "For those still waiting, it is their time so far."
    if len(table) > MOST_ROWS:
        note += f" The first {MOST_ROWS} of {len(table):,} rows."
    title = f"Days {'waited' if times == 'wait' else 'to an answer'}, by {' and '.join(keys)}"
    headings = [*(key.title() for key in keys), *columns, *["Offered so far"] * has_rates]
    return Table(title, headings, rows, note, text_columns=len(keys))


def _plain_waits(history: History, by: Sequence[str]) -> pl.DataFrame:
    """As the headline takes them: the first wait by which so many had ended, not one in between."""
    people = history._timeline
    keys = breakdown.key_columns(people, history.candidates["group"], by)
    names, waits = [key.name for key in keys], pl.col("wait").sort()
    firsts = {
        f"wait_{name}": waits.get((share * pl.len() - 1e-9).floor().cast(pl.Int64))
        for name, share in (("median", 0.5), ("p90", 0.9))
    }
    return (
        pl.DataFrame({"wait": people.wait})
        .with_columns(*keys)
        .group_by(names)
        .agg(**firsts)
        .sort(names)
    )


def _as_of(history: History) -> str:
    return spell_day(history.opens, history.summary["days_covered"])


def _findings(history: History) -> Iterator[str]:
    summary = history.summary
    words = _FATES | ({"accepted": _FATES["offered"]} if "offers_as_accepted" in summary else {})
    fates = [f"{summary[key]:,} {word}" for key, word in words.items() if summary.get(key)]
    since = f" since {spell_day(history.opens, 0)}" if history.opens else ""
    yield f"{summary['candidates']:,} applied{since}. By {_as_of(history)}: {joined(fates)}."
    if "only_closed" in summary:
        yield (
            "The file seems to hold only cases that were closed in one period, so it cannot show "
            "whether waits have changed. The times are those of these cases alone."
        )
    yield time_to_answer(summary)
    waiting = history.candidates.filter(outcome="waiting")["wait"].to_numpy()
    if len(waiting):
        longest = "for" if len(waiting) == 1 else "for up to"
        yield (
            f"The {count_of(len(waiting), 'application')} with no answer, open {longest} "
            f"{span(waiting.max())}, {'is' if len(waiting) == 1 else 'are'} allowed for."
        )
    left = history.candidates.filter(outcome="withdrew")["wait"].to_numpy()
    if len(left):
        yield f"Those who withdrew had waited {span(left.mean())} on average."


def _headlines(history: History) -> Iterator[Headline]:
    summary = history.summary
    yield Headline(
        "Applied", f"{summary['candidates']:,}", f"{summary['still_waiting']:,} still waiting"
    )
    for label, name in (("Half hear within", "median"), ("Nine in ten hear within", "p90")):
        if (time := summary["answer"][name]) is None:
            yield Headline(label, "not known", "too few have been answered")
        else:
            yield Headline(
                label, span(time), "if they do not give up" * bool(summary.get("withdrew"))
            )
    if "only_closed" in summary:
        return
    backlog = (
        history.backlog().sort("waiting", descending=True, maintain_order=True).row(0, named=True)
    )
    when = spell_day(history.opens, backlog["t"])
    yield Headline("Largest backlog", f"{backlog['waiting']:,}", f"on {when}")


def _steps_table(history: History) -> Iterator[Table]:
    steps = history.stages().filter(pl.col("days") > 0).sort("days", descending=True)
    rows = [
        [name, cell_of(total), cell_of(mean), percent(share)]
        for name, total, mean, share in steps.head(_MOST_STEPS).rows()
    ]
    note = "A step runs from an event to the next one, or to the answer."
    if len(steps) > _MOST_STEPS:
        note += f" The longest {_MOST_STEPS} of {len(steps):,}."
    if rows:
        yield Table(
            "Where does the wait go?", ["After", "Person-days", "Mean days", "Share"], rows, note
        )
