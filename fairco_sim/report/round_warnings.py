"""What a reader must know before acting on a round: empty seats, and promises that do not hold."""

from collections.abc import Iterator

from fairco_sim.analysis.run import Run
from fairco_sim.errors import count_of
from fairco_sim.selection.caveats import low_sum_caveats, shuffle_caveat
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.waitlist import Seats
from fairco_sim.wording import joined


def round_warnings(run: Run) -> Iterator[str]:
    summary = run.summary
    if not summary["complete"]:
        yield (
            f"The log ends before the round does. {summary['still_waiting']:,} were still "
            "waiting, and count with their time so far, so the durations are too short."
        )
        return
    if summary["unfilled"]:
        yield " ".join([_why_seats_are_empty(run), *_remedies(run)])
    yield from _caveats(run)


def _why_seats_are_empty(run: Run) -> str:
    summary, waitlist = run.summary, run.scenario["waitlist"]
    causes = {
        "left": "lost because people left",
        "declined": "declined",
        "screened_out": "never taken up because too few passed the stages",
        "too_few": "never taken up because too few applied",
    }
    lost = [
        f"{count:,} {'was' if count == 1 else 'were'} {causes[cause]}"
        for cause, count in summary["places_lost"].items()
        if count
    ]
    places = (
        f"Of the {summary['cohort'] + waitlist:,} places, with the waitlist" if waitlist else ""
    )
    return (
        f"{summary['unfilled']:,} of {count_of(summary['cohort'], 'seat')} stayed unfilled"
        f"{f'. {places},' if places else ':'} {joined(lost)}."
    )


def _remedies(run: Run) -> Iterator[str]:
    summary, spec = run.summary, PolicySpec.recorded(run.scenario["policy"])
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


def _caveats(run: Run) -> Iterator[str]:
    summary, scenario, spec = run.summary, run.scenario, PolicySpec.recorded(run.scenario["policy"])
    # A log that names no order is from before there was a choice.
    order = scenario.get("waitlist_order", "shuffled")
    seats = Seats(scenario["cohort"], scenario["waitlist"], order)
    in_draw = run.candidates.drop_nulls("probability")["score"].to_numpy()
    yield from low_sum_caveats(spec, seats, in_draw)
    if spec.shuffles(seats) and summary["selected"] > seats.cohort:
        yield shuffle_caveat(seats, summary["selected"], summary["waitlist_cost"])
