"""The trade-off between settings, in what organisers care about. It crowns nothing."""

from collections.abc import Iterator

from fairco_sim.experiments.contrasts import FEWEST_REPLICATIONS, Comparison, Contrast
from fairco_sim.experiments.figures import FIGURES
from fairco_sim.selection.catalogue import COMMON_PRACTICE
from fairco_sim.selection.traits import Timing
from fairco_sim.wording import joined, on_scale, percent, short

_ANSWER = ("answer_median", "answer_p90")


def trade_off(sweep: Comparison) -> list[str]:
    played = sweep.results.played
    if not played:
        return ["Every round failed, so there is nothing to compare."]
    if len(played) == 1:
        return [f"{profile(sweep, played[0])}.", *_unknowns(sweep)]
    if sweep.results.replications < FEWEST_REPLICATIONS:
        few = f"Fewer than {FEWEST_REPLICATIONS} replications cannot tell a difference from luck."
        return [f"{few} Ask for more.", *_empty_seats(sweep)]
    return [*_against_the_baseline(sweep), *_ranges(sweep), *_unknowns(sweep)]


def shared_cautions(sweep: Comparison) -> Iterator[str]:
    """What holds for every setting, with or without a goal."""
    if sweep.all_are_unfair:
        yield "Beware that every setting gives close scores distant chances."
    yield from _too_many_accept(sweep)
    yield from _wrong_forecasts(sweep)
    # Where people leave, "half hear within" is not a share of those who applied.
    has_leavers = any(sweep.mean("withdrew", setting) for setting in sweep.results.played)
    if has_leavers and "answer_p90" in sweep.results.figures:
        yield "Times to hear are for someone who does not give up."


def _too_many_accept(sweep: Comparison) -> Iterator[str]:
    risks = []
    for setting in sweep.results.played:
        if (over := sweep.results.known_values("overfilled", setting)).any():
            with_what = f" with {sweep.labels[setting]}" * bool(sweep.settings[setting])
            risks.append(
                f"in {percent(float((over > 0).mean()))} of rounds{with_what}, by "
                f"{short(over[over > 0].mean())} on average and at most {over.max():,.0f}"
            )
    if risks:
        shown = risks if len(risks) <= 3 else [risks[0], "…", risks[-1]]
        yield f"Beware that too many accept {'; '.join(shown)}."


def _wrong_forecasts(sweep: Comparison) -> Iterator[str]:
    harms = {"too_late": "people found the round full", "short_by": "places went to nobody"}
    with_one = [each for each in sweep.results.played if sweep.policy_of(each).forecast]
    for figure, harm in harms.items():
        worst = max(with_one, key=lambda each: sweep.mean(figure, each), default=None)
        if worst is not None and (counts := sweep.results.known_values(figure, worst)).any():
            with_what = f" with {sweep.labels[worst]}" * bool(sweep.settings[worst])
            yield (
                f"Beware that the forecast fails in {percent(float((counts > 0).mean()))} of "
                f"rounds{with_what}. In those, {short(counts[counts > 0].mean())} {harm}."
            )


def profile(sweep: Comparison, setting: int) -> str:
    """One setting in a sentence, with no full stop."""

    def known(figure: str) -> bool:
        return sweep.results.is_known(figure, setting)

    seats = (
        f"{sweep.value('accepted', setting)} of {sweep.value('cohort', setting)} seats are filled"
    )
    if known(sweep.merit):
        seats += (
            f", with a mean merit of {sweep.value(sweep.merit, setting)} {on_scale(sweep.scenario)}"
        )
    parts = [seats]
    if known("answer_p90"):
        parts.append(f"nine in ten hear within {sweep.value('answer_p90', setting)}")
    leavers = sweep.mean("withdrew", setting)
    parts.append(f"{short(leavers)} give up" if leavers else "nobody gives up")
    name = f"With {sweep.labels[setting]}, on" if sweep.settings[setting] else "On"
    return f"{name} average {'; '.join(parts[:-1])}; and {parts[-1]}"


def _against_the_baseline(sweep: Comparison) -> Iterator[str]:
    """Where only the policy varies: what the first lottery costs, and what it saves."""
    played = sweep.results.played
    if any(not key.startswith("policy") for setting in sweep.settings for key in setting):
        return
    baselines = [each for each in played if sweep.policy_of(each).name == COMMON_PRACTICE]
    lotteries = [each for each in played if sweep.policy_of(each).traits.is_lottery]
    if not baselines or not lotteries:
        return
    # If the scenario's own policy is no lottery, speak of one that answers as it goes.
    favoured = [
        each
        for each in lotteries
        if each == 0 or sweep.policy_of(each).timing is not Timing.AT_THE_CLOSE
    ]
    lottery, baseline = (favoured or lotteries)[0], baselines[0]

    costs: list[str] = []
    savings: list[str] = []
    for figure in (
        "unfilled",
        sweep.merit,
        *_time_figures(sweep, lottery, baseline),
        "withdrew",
        "fairness_gap",
    ):
        if (contrast := sweep.between(figure, lottery, baseline)) and contrast.matters:
            is_better = (contrast.lower == lottery) != (figure == sweep.merit)
            (savings if is_better else costs).append(_clause(sweep, figure, lottery, baseline))
    yield (
        f"Against taking the best at the close ({sweep.labels[baseline]}), "
        f"{sweep.labels[lottery]} "
        + (
            f"has a cost: {'; '.join(costs)}."
            if costs
            else "shows no cost that is clear and large enough to notice."
        )
    )
    gain = f"It has gains too: {'; '.join(savings)}." if savings else "It shows no gain."
    is_said = any("seats stay empty" in clause for clause in [*costs, *savings])
    if drawbacks := sweep.drawbacks(lottery, but="unfilled" if is_said else ""):
        gain += f" It {joined(drawbacks)}"
        gain += (
            "."
            if is_said
            else f", while taking the best leaves {sweep.value('unfilled', baseline)} empty."
        )
    yield gain
    spec = sweep.policy_of(lottery)
    if spec.is_built_in and not spec.holds_everyone:  # so the two differ in when they answer, too
        yield (
            "Saying no as you go needs no lottery: top-k does it too, and shows what that alone "
            "buys."
        )


def _time_figures(sweep: Comparison, one: int, other: int) -> list[str]:
    """The time to an answer, or the mean wait if only that tells the two apart."""
    contrasts = (sweep.between(figure, one, other) for figure in _ANSWER)
    return list(_ANSWER) if any(each and each.matters for each in contrasts) else ["wait_mean"]


def _clause(sweep: Comparison, figure: str, own: int, other: int) -> str:
    ours, theirs = sweep.value(figure, own), sweep.value(figure, other)
    if figure == sweep.merit:
        return (
            f"those seated have a mean merit of {ours}, not {theirs} ({on_scale(sweep.scenario)})"
        )
    soon, later = ("at once" if each == "0 days" else f"within {each}" for each in (ours, theirs))
    return {
        "unfilled": f"{ours} seats stay empty, not {theirs}",
        "answer_median": f"half hear {soon}, not {later}",
        "answer_p90": f"nine in ten hear {soon}, not {later}",
        "wait_mean": f"people wait {ours} before they hear or give up, not {theirs}",
        "withdrew": f"{ours} people give up, not {theirs}",
        "fairness_gap": f"the fairness gap is {ours}, not {theirs}, where 0 is fair",
    }[figure]


def _ranges(sweep: Comparison) -> Iterator[str]:
    topics = {
        "seats filled": ["unfilled"],
        "the merit of those seated": [sweep.merit],
        "the time to an answer": [*_ANSWER, "wait_mean"],
        "how many give up": ["withdrew"],
        "fairness": ["fairness_gap"],
    }
    slight, same = [], []
    for topic, figures in topics.items():
        clear = {figure: found for figure in figures if (found := sweep.widest(figure))}
        notable = [figure for figure, contrast in clear.items() if contrast.matters]
        # The mean wait is shortened by people who give up, so it speaks only if nothing else can.
        for figure in [each for each in notable if each != "wait_mean"] or notable:
            yield _range(sweep, figure, clear[figure])
        if not notable:
            if topic == "seats filled":
                yield from _empty_seats(sweep)
            if clear:
                slight.append(topic)
            elif all(sweep.results.is_known(figures[-1], each) for each in sweep.results.played):
                same.append(topic)
    if slight:
        yield f"There are only slight differences in {joined(slight)}."
    if same:
        yield f"These rounds show no clear difference in {joined(same, 'or')}."


def _range(sweep: Comparison, figure: str, contrast: Contrast) -> str:
    better, worse = contrast.lower, contrast.higher
    if figure == sweep.merit:
        better, worse = worse, better
    good = f"{sweep.value(figure, better)} with {sweep.praised(better, but=figure)}"
    bad = f"{sweep.value(figure, worse)} with {sweep.labels[worse]}"
    if figure == "unfilled":
        empty = (
            f"{sweep.value(figure, each)} of {sweep.value('cohort', each)}"
            for each in (worse, better)
        )
        return (
            f"On average {next(empty)} seats stay empty with {sweep.labels[worse]}, and "
            f"{next(empty)} with {sweep.praised(better, but=figure)}."
        )
    noun = (
        "mean wait, to an answer or to giving up,"
        if figure == "wait_mean"
        else FIGURES[figure].noun
    )
    scale = f", {on_scale(sweep.scenario)}," if figure == sweep.merit else ""
    return f"The {noun}{scale} is {good}, and {bad}."


def _empty_seats(sweep: Comparison) -> Iterator[str]:
    """For where settings cannot be told apart on this: it must still be said."""
    means = sorted(sweep.mean("unfilled", setting) for setting in sweep.results.played)
    if means[-1] > 0:
        amounts = " to ".join(dict.fromkeys([short(means[0]), short(means[-1])]))
        yield f"On average {amounts} seats stay empty."


def _unknowns(sweep: Comparison) -> Iterator[str]:
    results = sweep.results

    def lacking(figure: str) -> list[int]:
        return [each for each in results.played if not results.is_known(figure, each)]

    def named(settings: list[int]) -> str:
        labels = [sweep.labels[each] for each in settings]
        return joined([*labels[:3], *([f"{len(labels) - 3:,} more"] * (len(labels) > 3))])

    if unchecked := lacking("fairness_gap"):
        yield f"Not checked for fairness, as it states no chances: {named(unchecked)}."
    if "answer_p90" in results.figures and (unknown := lacking("answer_p90")):
        yield f"Too few stay for an answer to know when nine in ten hear, with {named(unknown)}."
