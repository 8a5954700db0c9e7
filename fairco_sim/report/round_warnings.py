"""What a reader must know before acting on a round: empty seats, and promises that do not hold."""

from collections.abc import Iterator

from fairco_sim.analysis.patience import patience_varies
from fairco_sim.analysis.run import Run
from fairco_sim.dates import spell_day
from fairco_sim.errors import count_of
from fairco_sim.records.round_record import recorded_seats
from fairco_sim.scenario.guesses import what_it_rests_on
from fairco_sim.selection.caveats import low_sum_caveats, shuffle_caveat
from fairco_sim.selection.forecasts import Miss
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.traits import Ranking
from fairco_sim.wording import joined


def round_warnings(run: Run) -> Iterator[str]:
    summary = run.summary
    yield from what_it_rests_on(run.scenario)
    if not summary["complete"]:
        yield (
            f"The log ends before the round does. {summary['still_waiting']:,} were still "
            "waiting, and count with their time so far, so the durations are too short."
        )
        if late := summary["too_late"]:
            yield f"By then the round had filled, and {late:,} were turned away with no chance."
        return
    spec = PolicySpec.recorded(run.scenario["policy"])
    if summary["forecast_miss"]:
        yield _wrong_forecast(run)
    if summary["unfilled"] and spec.traits.ranking is Ranking.ARRIVAL:
        yield " ".join(_too_few_were_served(run))
    elif summary["unfilled"]:
        yield " ".join([_why_seats_are_empty(run), *_remedies(run, spec)])
    if over := summary["overfilled"]:
        yield (
            f"{over:,} more accepted than there are seats, since "
            f"{count_of(recorded_seats(run.scenario).extra, 'extra offer')} went out. "
            "A sweep of `offers.extra` shows how often that happens."
        )
    yield from (*_unkept_quotas(run), *_caveats(run, spec))
    if (
        run.log_schema < 3
        and summary["withdrew"]
        and any(patience_varies(run.scenario["candidates"]))
    ):
        yield (
            "This log keeps its old time to an answer, which takes everyone to be alike in "
            "patience. They are not, so it may be too short. Play the round again to correct it."
        )


def _wrong_forecast(run: Run) -> str:
    summary, found = run.summary, run.summary["forecast_miss"]
    miss, costs = Miss(*(found[name] for name in Miss._fields)), []
    if late := summary["too_late"]:
        costs.append(
            f"The round was full from {spell_day(run.opens, found['full_at'])}, so the last "
            f"{late:,} had no chance. Of those, {found['late_but_better']:,} scored better than "
            "someone who was given a seat."
        )
    if short_by := summary["short_by"]:
        costs.append(
            f"So many were told no early that {count_of(short_by, 'place')} in the cohort or on "
            "the waitlist went to nobody."
        )
    cause = miss.cause(run.scenario["policy"]["expect"], f"{summary['entered']:,} entered")
    return " ".join([cause, *(costs or ["This time it changed nobody's chance."]), miss.remedy])


def _too_few_were_served(run: Run) -> Iterator[str]:
    summary = run.summary
    served, declined = summary["selected"], summary["declined"]
    yield f"{summary['unfilled']:,} of {count_of(summary['cohort'], 'seat')} stayed unfilled."
    yield (
        f"A seat came to {served:,} who cleared the bar: {declined:,} declined, and "
        f"{served - declined - summary['accepted']:,} had left."
    )
    if late := summary["too_late"]:
        yield f"A longer waitlist would have kept the {late:,} who cleared it and found no room."
    if run.funnel()["rejected"][-1] > late:
        yield "A lower bar would let more in."


def _why_seats_are_empty(run: Run) -> str:
    summary, seats = run.summary, recorded_seats(run.scenario)
    causes = {
        "left": "lost because people left",
        "declined": "declined",
        "screened_out": "never taken up because too few passed the stages",
        "too_few": "never taken up because too few applied",
        "capped": "kept from people whose group was at its cap",
        "short_by": "never given because too many had been ruled out",
    }
    lost = [
        f"{count:,} {'was' if count == 1 else 'were'} {causes[cause]}"
        for cause, count in {**summary["places_lost"], "short_by": summary["short_by"]}.items()
        if count
    ]
    spare = ["the extra offers"] * bool(seats.extra) + ["the waitlist"] * bool(seats.waitlist)
    places = f"Of the {seats.places:,} places, with {joined(spare)}" if spare else ""
    return (
        f"{summary['unfilled']:,} of {count_of(summary['cohort'], 'seat')} stayed unfilled"
        f"{f'. {places},' if places else ':'} {joined(lost)}."
    )


def _remedies(run: Run, spec: PolicySpec) -> Iterator[str]:
    summary = run.summary
    if summary["short_by"]:  # a longer list would be left shorter still
        return
    if summary["places_lost"].get("capped"):
        yield "A higher cap would let more be seated."
        return
    if rejected := run.funnel()["rejected"][-1]:
        which = "A longer waitlist" if run.scenario["waitlist"] else "A waitlist"
        yield f"{which} would pass seats on to the {rejected:,} whom the draw rejected."
    if summary["places_lost"]["left"]:
        if not spec.traits.hears_of_leavers and rejected:
            yield f"{spec.name} cannot replace people who leave: that would favour late applicants."
        elif run.scenario.get("leavers") != "drop" and rejected:
            yield "With `leavers: drop`, people who leave would give up their places."
        elif spec.is_built_in and not spec.holds_everyone and rejected:
            yield (
                f"{spec.name} cannot recall those whom it ruled out. offline-top-k takes the best "
                "who are still there at the close."
            )
        yield "An earlier close would give people less time to leave."
    elif not rejected:
        more = "Letting more through the stages" if summary["rejected"] else "Only more applicants"
        yield f"Everyone in the draw got an offer. {more}, or more acceptances, would fill them."
    if summary["lapsed"]:
        yield f"Of those declined, {summary['lapsed']:,} had only run out of time to reply."


def _unkept_quotas(run: Run) -> Iterator[str]:
    seats, people = recorded_seats(run.scenario), run.candidates
    for name in seats.quotas.reserve:
        least, own = seats.quotas.seats_of(name, seats.cohort)[0], people.filter(group=name)
        if (seated := len(own.filter(outcome="accepted"))) >= least:
            continue
        text = f"Of the {count_of(least, 'seat')} reserved for {name}, {seated:,} went to them."
        if run.summary["accepted"] >= seats.cohort and seats.extra:
            yield f"{text} Others had the rest: none of them was left, or extra offers filled it."
        else:
            more = len(own.filter(outcome="rejected", stage="draw"))
            longer = f" A longer waitlist could reach more of the {more:,} told no." * bool(more)
            yield f"{text} None of them was left in line, so the rest opened to all.{longer}"
    if run.summary["too_late"] and seats.quotas.priority:
        yield "Priority does not help anyone who applied once the round was full."


def _caveats(run: Run, spec: PolicySpec) -> Iterator[str]:
    summary, seats = run.summary, recorded_seats(run.scenario)
    in_draw = run.candidates.drop_nulls("probability")["score"].to_numpy()
    yield from low_sum_caveats(spec, seats, in_draw)
    if (
        spec.shuffles(seats)
        and summary["selected"] > seats.first_offers
        and not summary["offered_before_close"]
    ):
        yield shuffle_caveat(seats, summary["selected"], summary["waitlist_cost"])
