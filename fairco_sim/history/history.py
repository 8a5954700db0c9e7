"""An organisation's real waits."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fairco_sim.analysis import breakdown, curves
from fairco_sim.analysis.story import as_story, place_of
from fairco_sim.analysis.summary import SUMMARY_SCHEMA, Summary, describe
from fairco_sim.analysis.waits import Waits
from fairco_sim.dates import date_of
from fairco_sim.errors import InputError
from fairco_sim.history.oddities import holds_only_closed_cases
from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.values import Floats


class History(Waits):
    """Real applications, as `analyze` reads them from an export: a `summary`, and tables.

    Tables are Polars frames. Times are in days since the first application. Those with no answer
    are still waiting: `wait` counts their time so far, while `answer` and the curves allow for it.
    """

    def __init__(
        self,
        timeline: Timeline,
        name: str,
        notes: list[str],
        undated: dict[str, int] | None = None,
        reading: dict[str, Any] | None = None,
        events: pl.DataFrame | None = None,
        is_a_round: bool = False,  # which has everyone who applied, unlike some exports
        offers_as_accepted: bool = False,
    ) -> None:
        super().__init__(timeline)
        self._name, self._notes, self._undated = name, notes, undated
        self._reading, self._events = reading, events
        self._is_a_round, self._offers_as_accepted = is_a_round, offers_as_accepted

    def __repr__(self) -> str:
        return f"<History of {self._name!r}: {len(self._timeline):,} candidates>"

    @cached_property
    def summary(self) -> Summary:
        """Outcome counts, `still_waiting`, `wait` and `answer`, the `reading` and `notes`."""
        people = self._timeline
        as_of, accepted = (
            date_of(people.opens, people.ended),
            people.scores[people.has(Outcome.ACCEPTED)],
        )
        scored = accepted[~np.isnan(accepted)]
        is_partial = not self._is_a_round and holds_only_closed_cases(people)
        return {
            "schema": SUMMARY_SCHEMA,
            "kind": "history",
            "name": self._name,
            "as_of": as_of and as_of.isoformat(" "),
            "days_covered": people.ended,
            "candidates": len(people),
            **{outcome.label: int(people.has(outcome).sum()) for outcome in people.endings},
            "still_waiting": int(people.has(Outcome.WAITING).sum()),
            **(
                {"undated": dict(sorted(self._undated.items()))}
                if self._undated is not None
                else {}
            ),
            **({"accepted_score": float(scored.mean())} if len(scored) else {}),
            "wait": describe(people.wait),
            "answer": curves.time_to_answer(people.wait, people.heard),
            **({"only_closed": True} if is_partial else {}),
            **({"offers_as_accepted": True} if self._offers_as_accepted else {}),
            "notes": self._notes,
            **({"reading": self._reading} if self._reading else {}),
        }

    @cached_property
    def candidates(self) -> pl.DataFrame:
        """A row for each application, in order. It has a `score` only if the file does."""
        people = self._timeline
        ids, groups = people.names()
        scores = pl.Series(people.scores, nan_to_null=True)
        return pl.DataFrame(
            {
                "id": pl.Series(ids, dtype=pl.String),
                "group": pl.Series(groups, dtype=pl.String),
                **({"score": scores} if scores.null_count() < len(scores) else {}),
                "arrived": people.arrived,
                "outcome": breakdown.outcome_labels(people).cast(pl.String),
                "wait": people.wait,
            }
        )

    def durations(self, by: str | Sequence[str] = ()) -> pl.DataFrame:
        """The wait so far, the time to an `answer`, and what share had each kind of outcome.

        Args:
            by: One or more of outcome, group, score, arrival and timing. With none, there is one
                row, for everyone.
        """
        people, keys = self._timeline, [by] if isinstance(by, str) else by
        columns = breakdown.key_columns(people, self.candidates["group"], keys)
        names = [column.name for column in columns]
        if lacking := {"score", "merit", "stage"}.intersection(names) - set(
            self.candidates.columns
        ):
            raise InputError(f"This history has no {lacking.pop()} to break it down by.")
        table = pl.DataFrame({"wait": people.wait, "heard": people.heard}).with_columns(
            *columns,
            offered=people.offered,
            left=people.has(Outcome.WITHDREW),
            waiting=people.has(Outcome.WAITING),
        )
        figures = [pl.len().cast(pl.Int64).alias("count"), pl.sum("waiting").alias("still_waiting")]
        figures += breakdown.spread("wait")
        if Outcome.ACCEPTED in people.endings:
            figures += [
                pl.mean("offered").alias("selection_rate"),
                pl.mean("left").alias("withdrawal_rate"),
            ]
        figures += [pl.col("wait", "heard").implode().name.prefix("each_")]
        rows = table.group_by(names).agg(figures).sort(names) if names else table.select(figures)
        answers = [
            curves.time_to_answer(wait.to_numpy(), heard.to_numpy())
            for wait, heard in zip(rows["each_wait"], rows["each_heard"], strict=True)
        ]
        known = pl.DataFrame(answers, {"median": float, "p90": float}).select(
            pl.all().name.prefix("answer_")
        )
        return rows.drop("each_wait", "each_heard").hstack(known)

    def stages(self) -> pl.DataFrame:
        """The time from each kind of event to the next. It is empty unless the file has events."""
        people, visits = self._timeline, self._timeline.visits
        days = np.fmin(visits.ended, people.ended) - visits.joined
        totals = np.bincount(visits.stage, days, len(people.stages))
        names = pl.Series([stage.name for stage in people.stages], dtype=pl.String)
        table = pl.DataFrame({"stage": names, "days": pl.Series(totals, dtype=pl.Float64)})
        total = pl.col("days")
        return table.with_columns(mean=total / len(people), share=total / total.sum()).fill_nan(
            None
        )

    def story(self, candidate: str) -> pl.DataFrame:
        """What happened to the `candidate` with this id, in order, with dates if there are any."""
        people, who = self._timeline, place_of(candidate, self.candidates["id"])
        visits, outcome = people.visits.take(people.visits.who == who), Outcome(people.outcome[who])
        events = [
            (time, people.stages[step].name)
            for time, step in zip(visits.joined, visits.stage, strict=True)
        ]
        ending = "Still waiting" if outcome is Outcome.WAITING else outcome.label.capitalize()
        steps = [
            (people.arrived[who], "Applied"),
            *(each for each in events if each[1].lower() != "applied"),
        ]
        heard, replied = people.wait_ended[who], people.finished[who]
        is_later = people.offered[who] and replied > heard
        ends = [(heard, "Offered"), (replied, ending)] if is_later else [(heard, ending)]
        return as_story([*steps, *ends], people, who)


def real_timeline(
    *, answered: Floats, outcome: NDArray[np.int8], finished: Floats | None = None, **known: Any
) -> Timeline:
    """Records say when an answer came, but nothing of merit or of what led up to it."""
    never = np.broadcast_to(np.nan, len(answered))
    return Timeline(
        merit=never,
        entered=never,
        decided=answered,
        answered=answered,
        finished=answered if finished is None else finished,
        outcome=outcome,
        lapsed=np.zeros(len(answered), dtype=bool),
        complete=not (outcome == Outcome.WAITING).any(),
        **known,
    )
