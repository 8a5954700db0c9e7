"""Where a policy, on these scores, does not do what its name leads people to expect."""

from fairco_sim.errors import count_of
from fairco_sim.selection.measures import linear_utility
from fairco_sim.selection.rounding import DUST
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.traits import Promise
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Floats


def caveats(spec: PolicySpec, seats: Seats, scores: Floats) -> list[str]:
    """Sentences for whoever is about to draw."""
    notes, is_shuffled = low_sum_caveats(spec, seats, scores), spec.shuffles(seats)
    if is_shuffled and len(scores) > seats.first_offers:
        plain, first = (
            spec.chances(scores, seats.first_offers),
            spec.first_offer_chances(scores, seats),
        )
        cost = None if plain is None or first is None else linear_utility(scores, plain - first)
        notes.append(shuffle_caveat(seats, len(scores), cost))
    return notes


def low_sum_caveats(spec: PolicySpec, seats: Seats, scores: Floats) -> list[str]:
    """One sentence, or none."""
    n, total = len(scores), float(scores.sum())
    drawn = seats.places if spec.shuffles(seats) else seats.first_offers
    if n <= drawn:
        return []
    if spec.traits.promise is Promise.IF_SCORES_SUFFICE and 0 < total < (n - drawn) / (n - 1):
        return [
            f"The scores, on 0 to 1, sum to only {total:.3g}. So {spec.name} is not fair here: "
            "chances differ by more than scores do."
        ]
    if not spec.traits.in_proportion or total >= drawn - DUST:
        return []
    shown = min(round(total, 2), drawn - 0.01)
    return [
        f"The scores, on 0 to 1, sum to {shown:,.2f}: less than the {count_of(drawn, 'place')} to "
        "fill. So chances are not in proportion to score. Everyone's is raised by the same "
        "amount, and a score of 0 can win."
    ]


def shuffle_caveat(seats: Seats, candidates: int, cost: float | None) -> str:
    most = seats.first_offers / min(candidates, seats.places)
    why = "as asked" if seats.order == "shuffled" else "since this policy cannot nest them"
    price = f" That lowers the expected total score by {cost:.3g}." if (cost or 0) > DUST else ""
    return (
        f"The cohort and the waitlist are shuffled together, {why}. So nobody's chance of a "
        f"first offer is above {100 * most:.3g}%, however good their score.{price}"
    )
