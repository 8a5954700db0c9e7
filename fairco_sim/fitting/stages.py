"""From the milestones that people passed to the stages of a scenario."""

import copy
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from attrs import Factory, define, evolve

from fairco_sim.errors import count_of, quote
from fairco_sim.fitting.milestones import Milestone
from fairco_sim.fitting.round import Round
from fairco_sim.fitting.shapes import fit_duration, rounded
from fairco_sim.fitting.staffing import Team, first_starts, is_shared, team_of
from fairco_sim.fitting.timing import busiest
from fairco_sim.records.timeline import Outcome
from fairco_sim.scenario.attrs_reader import Record
from fairco_sim.scenario.hours import Hours
from fairco_sim.scenario.stages import NOT_STAGES
from fairco_sim.values import Flags, Floats
from fairco_sim.wording import roughly, span

_NEGLIGIBLE = 0.01  # of the mean wait
_FAR_SOONER = 0.5
_TOGETHER = 0.8


@define
class Stage:
    """`passed` and `failed` have an entry for everyone. Some who came are known to be neither."""

    name: str
    keys: dict[str, Any]
    comment: str
    passed: Flags
    failed: Flags
    passes_the_best: bool = False
    guesses: list[str] = Factory(list)  # of its keys, or "" for all of it

    @property
    def share(self) -> float:
        return float(self.passed.sum() / max(1, self.passed.sum() + self.failed.sum()))

    def turns_down(self, failed: Flags) -> None:
        self.passed, self.failed = self.passed & ~failed, self.failed | failed

    def as_keys(self) -> dict[str, Any]:
        passes: Any = (
            {"best": f"{max(0.01, 100 * self.share):.4g}%"}
            if self.passes_the_best
            else rounded(self.share)
        )
        is_decided = "bar" in self.keys or not self.failed.any()
        return {"name": self.name, **self.keys, **({} if is_decided else {"passes": passes})}


@define
class Stages:
    """Builds them in order. `joined` is when each person passed the latest, or else NaN."""

    round: Round
    joined: Floats
    built: list[Stage] = Factory(list)

    def copy(self) -> "Stages":
        return evolve(self, built=copy.deepcopy(self.built))

    def add_step(self, step: Milestone, others: Sequence[Milestone]) -> None:
        people, name = self.round.people, _name_of(step.name)
        passed = self.here & ~np.isnan(step.reached)
        ended = np.where(passed, np.fmax(step.reached, self.joined), np.nan)
        failed = self.here & ~passed & people.heard
        began = np.where(passed, np.fmin(first_starts(step, len(people)), ended), np.nan)
        if step.is_work or self._go_apart(failed, ended):
            self.turn_down(f"before-{name}", failed, ahead=began)
            failed = np.zeros_like(failed)
        if step.is_work:
            self._add_work(name, step, others, began, ended)
        else:
            comment = f"The time to {quote(step.name)}{', or to an answer' * bool(failed.any())}."
            self.add_delay(name, comment, ended, failed)

    def add_answer(self) -> None:
        """The last step, where offers go out as people reach its end. The policy chooses."""
        people = self.round.people
        offered = np.where(self.here & people.offered, people.answered, np.nan)
        if self.built and self._go_apart(
            failed := self.here & people.has(Outcome.REJECTED), offered
        ):
            self.turn_down("before-decision", failed, ahead=offered)
        self.add_wait_for_answer(self.here & people.heard)

    def add_wait_for_answer(self, answered: Flags, among: Flags | None = None) -> None:
        """A delay as long as these people waited. Only those `among` count as yet to hear."""
        ended, is_all = self._decided(answered), not self.built
        if not answered.any() or self._is_negligible(ended - self.joined):
            return
        name, comment = "decision", "The time from the last step to the answer."
        if is_all:
            name = "whole-wait"
            comment = (
                "one delay that gives the waits in the file, which shows no step that takes time."
            )
        self.add_delay(name, comment, ended, among=among)
        self.built[-1].guesses = [""] * is_all

    def turn_down(self, name: str, failed: Flags, ahead: Floats | None = None) -> None:
        """These people go no further. `ahead` is when the others were next heard of."""
        if not failed.any():
            return
        people, decided = self.round.people, self._decided(failed)
        told, lag = np.sort(people.answered[failed]), decided - self.joined
        if self._is_at_the_close(told):  # they were not told at the time
            assert ahead is not None
            overdue = people.wait_ended - self.joined > np.nanquantile(ahead - self.joined, 0.9)
            self._turn_down_at_once(name, failed | (np.isnan(ahead) & overdue))
        elif (day := self._day_of_shortlist(told)) is not None:
            is_later = not self.built or day - np.nanmax(self.joined) > 1 + self.round.mailing
            if is_later:
                starts = rounded(day + (self.round.is_in_days - self.round.mailing) / 2, 7)
                self._add(name, {"starts": starts}, "The day when the shortlist was made.")
            self._turn_down_at_once(name, failed)
            self.built[-1].passes_the_best = True
            self.built[-1].passed &= (stayed := people.wait_ended >= told[0])
            self.joined = np.where(stayed, np.maximum(self.joined, day), np.nan)
        elif self._is_negligible(lag) or (ahead is not None and not self._go_apart(failed, ahead)):
            self._turn_down_at_once(name, failed)
        else:
            keys = {"duration": fit_duration(lag[failed])}
            self._add(name, keys, "The time to a rejection at this point.")
            self._turn_down_at_once(name, failed)
            later = self.joined + np.nanmean(lag)
            self.joined = later if ahead is None else np.where(ahead < later, ahead, later)

    def add_delay(
        self,
        name: str,
        comment: str,
        ended: Floats,
        failed: Flags | None = None,
        among: Flags | None = None,
    ) -> None:
        """Until each passed it, or was turned down. The rest left, or are still there."""
        failed = np.zeros(len(ended), dtype=bool) if failed is None else failed
        passed, counted = ~np.isnan(ended), self.here if among is None else among
        until = np.where(failed, self._decided(failed), ended)
        keys, since, is_over = {}, self.joined, passed | failed
        # A panel that meets after the deadline keeps to the calendar, not to each person's date.
        first = np.nanmin(until)
        since_then = np.maximum(since, first)
        if np.mean(since[is_over] < first) > 0.2 and np.nanstd(
            until - since_then
        ) < 0.8 * np.nanstd(until - since):
            keys["starts"], since = rounded(first + self.round.is_in_days / 2, 7), since_then
        days = np.maximum(np.where(is_over, until, self.round.people.wait_ended) - since, 0)
        self._add(name, keys | {"duration": fit_duration(days[counted], is_over[counted])}, comment)
        self.built[-1].passed, self.built[-1].failed, self.joined = passed, failed, ended

    @property
    def here(self) -> Flags:
        return np.asarray(~np.isnan(self.joined))

    def _add_work(
        self, name: str, step: Milestone, others: Sequence[Milestone], began: Floats, ended: Floats
    ) -> None:
        why = "The reviewers do not account for it, so it may be a wait for something else."
        if "reviewer" not in step.work.columns:
            why = "Give --reviewer to try other staffing."
        elif is_shared(step, others):
            why = "Its reviewers also work at another step, which a scenario cannot say."
        elif np.nanmax(began - self.joined) > 0 and (
            team := team_of(step, self.joined, self.round)
        ):
            self._add_team(name, step, team, ended)
            return
        if not self._is_negligible(began - self.joined):
            comment = f"The time in the queue for {quote(step.name)}. {why}"
            self.add_delay(f"queue-for-{name}", comment, np.maximum(began, self.joined))
        self.add_delay(name, f"The time from the start of {quote(step.name)} to its end.", ended)

    def _add_team(self, name: str, step: Milestone, team: Team, ended: Floats) -> None:
        if team.lead:
            comment = f"Everyone waits this long for {quote(step.name)}, whatever the queue."
            self._add(f"booking-{name}", {"duration": rounded(team.lead)}, comment)
        keys: dict[str, Any] = {"reviewers": team.reviewers}
        keys |= {"reviews": step.reviews} if step.reviews > 1 else {}
        keys["duration"] = fit_duration(team.work * team.pace)
        keys |= {"hours": Record(Hours).write(team.hours)} if team.hours else {}
        keys |= {"starts": rounded(team.starts, 7)} if team.starts else {}
        self._add(name, keys, " ".join(_about(team, step.reviews)))
        self.built[-1].guesses = ["duration"] * (team.pace > 1)
        self.built[-1].passed, self.joined = ~np.isnan(ended), ended

    def _add(self, name: str, keys: dict[str, Any], comment: str) -> None:
        while name in [*NOT_STAGES, *(stage.name for stage in self.built)]:
            name += "-step"
        self.built.append(Stage(name, keys, comment, self.here, np.zeros_like(self.here)))

    def _turn_down_at_once(self, name: str, failed: Flags) -> None:
        if not self.built:
            self._add(name, {}, "Some are turned down at the outset.")
        self.built[-1].turns_down(failed)
        self.joined = np.where(failed, np.nan, self.joined)

    def _decided(self, answered: Flags) -> Floats:
        times, joined = np.full(len(answered), np.nan), self.joined[answered]
        told = np.maximum(self.round.people.answered[answered], joined)
        times[answered] = joined + self.round.until_decided(joined, told)
        return times

    def _go_apart(self, failed: Flags, ended: Floats) -> bool:
        """Whether these rejections keep another time than the step that the others pass."""
        if not failed.any() or np.isnan(ended).all():
            return False
        told = np.sort(self.round.people.answered[failed])
        if self._is_at_the_close(told) or self._day_of_shortlist(told) is not None:
            return True
        lag = np.nanmean(self._decided(failed) - self.joined)
        return bool(lag <= _FAR_SOONER * np.nanmean(ended - self.joined))

    def _is_at_the_close(self, told: Floats) -> bool:
        close = self.round.close
        return close is not None and bool(np.mean(told >= close.began) >= _TOGETHER)

    def _day_of_shortlist(self, told: Floats) -> float | None:
        """When nearly all of these heard, if that was on one day, with everyone's review in."""
        rush = busiest(told)
        is_after_all = rush[-1] + self.round.is_in_days >= np.nanquantile(self.joined, 0.98)
        is_rush = len(rush) >= max(5, _TOGETHER * len(told)) and np.ptp(self.joined[self.here]) > 2
        return float(np.median(rush)) if is_rush and is_after_all else None

    def _is_negligible(self, days: Floats) -> bool:
        least = max(_NEGLIGIBLE * self.round.people.wait.mean(), self.round.mailing / 20)
        return bool(np.nanmean(days) <= least)


def _about(team: Team, reviews: int) -> Iterator[str]:
    yield (
        f"{count_of(team.reviewers, 'reviewer')}, and {count_of(reviews, 'review')} of each "
        f"application, of {span(team.work.mean(), roughly)} on average."
    )
    if team.reviewers < len(team.loads):
        yield f"{len(team.loads)} people took turns: `reviewers` is how many can work at once."
    if team.loads[-1] > 2 * team.loads[0]:
        yield (
            f"They did from {team.loads[0]:,} to {team.loads[-1]:,} reviews each, so one more "
            "reviewer is one more of the average."
        )
    if team.pace > 1:
        yield (
            f"With the gaps between them, each takes {roughly(team.pace)} times as long. That "
            "the gaps are other duties, which a new reviewer would have too, is a GUESS."
        )
    yield "Replayed on the real arrivals, they give the real queue."


def _name_of(event: str) -> str:
    """As a key of `--set` can hold it, and YAML will take it for text."""
    words = re.sub(r"[\W_]+", " ", event.lower())
    name = "-".join(next(iter(textwrap.wrap(words, 24)), "").split())
    return name if name[:1].isalpha() and name not in ("true", "false", "null") else f"step-{name}"
