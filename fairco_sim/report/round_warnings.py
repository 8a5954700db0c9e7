"""What a reader must know before acting on a round: empty seats, and promises that do not hold."""

from collections.abc import Iterator

from fairco_sim.analysis.run import Run
from fairco_sim.errors import count_of
from fairco_sim.selection.catalogue import CATALOGUE
from fairco_sim.selection.caveats import RATIO_POLICIES, low_sum_caveat, shuffle_caveat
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
    summary, spec = run.summary, _built_in_spec(run)
    if rejected := run.funnel()["rejected"][-1]:
        which = "A longer waitlist" if run.scenario["waitlist"] else "A waitlist"
        yield f"{which} would pass seats on to the {rejected:,} whom the draw rejected."
    if summary["places_lost"]["left"]:
        if spec and not spec.may_hear_of_leavers and rejected:
            yield f"{spec.name} cannot replace people who leave: that would favour late applicants."
        elif run.scenario.get("leavers") != "drop" and rejected:
            yield "With `leavers: drop`, people who leave would give up their places."
        elif spec and not spec.holds_everyone and rejected:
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
    summary, scenario, spec = run.summary, run.scenario, _built_in_spec(run)
    # A log that names no order is from before there was a choice.
    order = scenario.get("waitlist_order", "shuffled")
    seats = Seats(scenario["cohort"], scenario["waitlist"], order)
    is_shuffled = spec.shuffles(seats) if spec else seats.waitlist > 0
    in_draw = run.candidates.drop_nulls("probability")["score"].to_numpy()
    if spec and spec.name in RATIO_POLICIES:
        yield from low_sum_caveat(in_draw, seats.places if is_shuffled else seats.cohort)
    if is_shuffled and summary["selected"] > seats.cohort:
        yield shuffle_caveat(seats, summary["selected"], summary["waitlist_cost"])


def _built_in_spec(run: Run) -> PolicySpec | None:
    name = run.scenario["policy"].get("kind")
    return PolicySpec.of(name, {}) if name in CATALOGUE else None
