"""The trade-off between settings, in what organisers care about. It crowns nothing."""

from collections.abc import Iterator

from fairco_sim.experiments import offer_curves
from fairco_sim.experiments.choices import Grid, what_each_choice_buys
from fairco_sim.experiments.contrasts import FEWEST_REPLICATIONS, Comparison, Contrast
from fairco_sim.experiments.finding import Finding, Severity
from fairco_sim.records.round_record import recorded_policy
from fairco_sim.scenario import guesses
from fairco_sim.selection.traits import Ranking

LEAD, CAUTION, NOTE = Severity

_LEADING_RANGES = 3
_EMPTY_SHARE_OF_NOTE, _MANY_EMPTY = 0.01, 0.05
_RARE_FAILURE = 0.05  # of rounds


def trade_off(sweep: Comparison) -> Iterator[Finding]:
    played = sweep.results.played
    is_few = len(played) <= 2 or sweep.varies_only_the_policy
    is_enough = sweep.results.replications >= FEWEST_REPLICATIONS
    misled = list(filter(sweep.forecast_fails, played)) if is_few and is_enough else []
    grid = Grid.of(sweep).without(misled)
    if not played:
        yield Finding("all-failed", LEAD)
        return
    yield from (_failed_forecast(sweep, setting) for setting in misled)
    if len(played) == 1:
        yield Finding("profile", LEAD, setting=played[0])
        yield from _groups(sweep, played[0], LEAD)
        yield from _promises(sweep, grid)
    elif not is_enough:
        yield Finding("too-few-rounds", LEAD)
        yield from _empty_seats(sweep, LEAD)
    else:
        for setting in (played[-1], played[0]) if sweep.varies_quotas else ():
            yield from _groups(sweep, setting, LEAD)  # a quota changes a group's waits too
        choices = list(what_each_choice_buys(sweep, grid))
        has_lead = any(finding.kind == "choice" for finding in choices)
        yield from choices
        yield from _promises(sweep, grid) if has_lead else ()
        yield from _ranges(sweep, 0 if has_lead else _LEADING_RANGES)
        yield from () if has_lead else _promises(sweep, grid)
        yield from () if sweep.varies_quotas else _groups(sweep, played[0], NOTE)
    waitlist = list(_want_of_a_waitlist(sweep, grid.settings if grid.pairs else played))
    yield from waitlist or _always_empty(sweep)
    yield from _unknowns(sweep)


def prefaces(sweep: Comparison) -> Iterator[Finding]:
    """What would be misread, if it came after the other findings."""
    if guesses.doubt_of_the_fit(sweep.scenario):
        yield Finding("doubtful-fit", LEAD, about=(sweep.scenario["fitted"],))
    played = sweep.results.played
    if len({sweep.policies[each].timing for each in played}) < 2:
        return
    if "fitted" in sweep.scenario and not recorded_policy(sweep.scenario).holds_everyone:
        yield Finding("answers-early-already", LEAD)
    if all(sweep.chosen("notify", each) == "at-close" for each in played):
        yield Finding("told-at-close", LEAD)
    elif all(sweep.chosen("waitlist", each) > sweep.mean("entered", each) / 2 for each in played):
        yield Finding("most-on-the-waitlist", LEAD, setting=played[0])


def shared_cautions(sweep: Comparison) -> Iterator[Finding]:
    """What must be said with or without a goal."""
    played = sweep.results.played
    if sweep.all_are_unfair:
        yield Finding("all-unfair", CAUTION)
    for figure in ("overfilled", "too_late", "short_by"):
        for setting in played:
            if figure == "overfilled" or sweep.policies[setting].forecast:
                yield from _mishap(sweep, figure, setting)
    if guesses.what_it_rests_on(sweep.scenario):
        yield Finding("guesses", CAUTION, about=tuple(sweep.scenario.get("guesses", ())))
    # Where people leave, "half hear within" is not a share of those who applied.
    if "answer_p90" in sweep.results.figures and any(sweep.leavers(each) for each in played):
        yield Finding("times-if-waiting", NOTE)


def _mishap(sweep: Comparison, figure: str, setting: int) -> Iterator[Finding]:
    """How often it happens at all, and its mean size when it does."""
    if (counts := sweep.results.known_values(figure, setting)).any():
        share, size = float((counts > 0).mean()), float(counts[counts > 0].mean())
        severity = CAUTION if share >= _RARE_FAILURE else NOTE
        yield Finding("mishap", severity, setting=setting, figure=figure, value=share, other=size)


def _failed_forecast(sweep: Comparison, setting: int) -> Finding:
    """Its cost must not pass for that of a lottery, or of early offers."""
    is_one_of_many = setting > 0 and len(sweep.results.played) > 2
    severity, entered = CAUTION if is_one_of_many else LEAD, sweep.mean("entered", setting)
    return Finding("failed-forecast", severity, setting=setting, figure="entered", value=entered)


def _promises(sweep: Comparison, grid: Grid) -> Iterator[Finding]:
    """What the lottery promises, and what in the whole round lies outside that."""
    policies, played = sweep.policies, sweep.results.played
    lottery, cut_off = grid.pairs[0] if grid.pairs else (None, None)
    kinds = {
        (spec.slope, spec.slack, spec.traits.ignores_scores, spec.width): each
        for each in reversed(played)
        if (spec := policies[each]).is_fair
    }
    if lottery is None or not policies[lottery].is_fair:
        ends = [kinds[end(kinds)] for end in (min, max) if kinds]
        promised, cut_off = list(dict.fromkeys(ends)), None
    else:
        promised = [lottery]
    severity = LEAD if sweep.varies_only_the_policy else NOTE
    for setting in promised:
        is_shared = len(kinds) == 1 and all(policies[each].is_fair for each in played)
        others = tuple(played) if is_shared else ()
        yield Finding("promise", severity, setting=setting, against=cut_off, settings=others)
    if promised:
        yield from _outside_the_draw(sweep, promised[0], severity)
    by_arrival = [each for each in played if policies[each].traits.ranking is Ranking.ARRIVAL]
    # A round that fills flattens the chances too, and noise would get the credit.
    by_score = [pair for pair in grid.pairs if pair[1] not in by_arrival]
    if cut_off is not None and by_score:
        yield from _in_merit(sweep, *by_score[0])
    for setting in by_arrival:
        severity = CAUTION if setting in (0, cut_off) else NOTE
        yield from _early_and_late(sweep, "early-and-late", setting, severity)


def _outside_the_draw(sweep: Comparison, setting: int, severity: Severity) -> Iterator[Finding]:
    # Only where merit has nothing to do with it does a gap between early and late show a cost.
    timing = list(_early_and_late(sweep, "only-the-draw", setting, severity))
    timing *= sweep.merit_ignores_arrival
    yield from timing or [Finding("only-the-draw", severity, setting=setting)]


def _early_and_late(
    sweep: Comparison, kind: str, setting: int, severity: Severity
) -> Iterator[Finding]:
    apart = sweep.results.excess("offered_early", "offered_late", setting)
    early, late = (sweep.mean(name, setting) for name in ("offered_early", "offered_late"))
    is_clear = apart.known >= FEWEST_REPLICATIONS and apart.excludes_zero
    if is_clear and abs(apart.mean) > 0.1 * max(early, late):
        yield Finding(
            kind, severity, setting=setting, figure="offered_early", value=early, other=late
        )


def _in_merit(sweep: Comparison, lottery: int, cut_off: int) -> Iterator[Finding]:
    """The cost is in true merit. Where scores are noisy, the fairness must be put so too."""
    if sweep.results.excess("accepted_score", "accepted_merit", cut_off).excludes_zero:
        scale = sweep.policies[lottery].scale
        value, other = (
            offer_curves.steepest_rise(offer_curves.curve(sweep.results.rows, each, "merit"), scale)
            for each in (lottery, cut_off)
        )
        if value is not None and other is not None:
            yield Finding(
                "in-merit", LEAD, setting=lottery, against=cut_off, value=value, other=other
            )


def _ranges(sweep: Comparison, leading: int) -> Iterator[Finding]:
    """The widest clear difference in each topic. So many of them are to lead."""
    topics = [["unfilled"], [sweep.merit], ["answer_median", "answer_p90", "wait_mean"]]
    topics += [[name] for name in (*sweep.own_figures, "withdrew", "best_offered")]
    slight, same, empty = [], [], []
    for figures in topics:
        clear = {figure: found for figure in figures if (found := sweep.widest(figure))}
        notable = [figure for figure, contrast in clear.items() if contrast.matters]
        # The mean wait is shortened by people who give up, so it speaks only if nothing else can.
        for figure in [each for each in notable if each != "wait_mean"] or notable:
            is_leading = leading > 0 or figure in sweep.own_figures
            yield _range(sweep, figure, clear[figure], LEAD if is_leading else NOTE)
            leading -= 1
        if not notable:
            if figures == ["unfilled"]:
                empty = list(_empty_seats(sweep, LEAD if leading > 0 else NOTE))
            if clear:
                slight.append(figures[0])
            elif all(sweep.results.is_known(figures[-1], each) for each in sweep.results.played):
                same.append(figures[0])
    yield from empty  # after what does differ
    for kind, figures in (("slight", slight), ("same", same)):
        if figures:
            yield Finding(kind, LEAD if leading > 0 else NOTE, about=tuple(figures))


def _range(sweep: Comparison, figure: str, contrast: Contrast, severity: Severity) -> Finding:
    better, worse = contrast.lower, contrast.higher
    if figure in (sweep.merit, "best_offered"):
        better, worse = worse, better
    value, other = sweep.mean(figure, better), sweep.mean(figure, worse)
    return Finding(
        "range", severity, setting=better, against=worse, figure=figure, value=value, other=other
    )


def _empty_seats(sweep: Comparison, severity: Severity) -> Iterator[Finding]:
    """For where settings cannot be told apart on this: it must still be said."""
    if (most := max(sweep.mean("unfilled", each) for each in sweep.results.played)) > 0:
        yield Finding("empty-seats", severity, figure="unfilled", value=most)


def _always_empty(sweep: Comparison) -> Iterator[Finding]:
    played = sweep.results.played
    least = min(played, key=lambda setting: sweep.mean("unfilled", setting))
    if len(played) > 1 and (empty := sweep.mean("unfilled", least)) >= _MANY_EMPTY * sweep.mean(
        "cohort", least
    ):
        yield Finding("always-empty", CAUTION, setting=least, figure="unfilled", value=empty)


def _want_of_a_waitlist(sweep: Comparison, settings: list[int]) -> Iterator[Finding]:
    """Seats stayed empty though the draw ruled people out, and the waitlist is not what varies."""
    if any("waitlist" in setting for setting in sweep.settings):
        return

    def wants_one(setting: int) -> bool:
        empty, seats = (sweep.mean(name, setting) for name in ("unfilled", "cohort"))
        is_short = sweep.mean("short_by", setting) >= empty / 2
        has_more = sweep.mean("entered", setting) > 1.2 * (
            seats + sweep.chosen("waitlist", setting)
        )
        is_of_note = sweep.leaves_seats_empty(setting) and empty >= _EMPTY_SHARE_OF_NOTE * seats
        return is_of_note and has_more and not (is_short or sweep.forecast_fails(setting))

    if wanting := list(filter(wants_one, settings)):
        worst = max(wanting, key=lambda setting: sweep.mean("unfilled", setting))
        value = sweep.mean("unfilled", worst)
        yield Finding(
            "wants-a-waitlist",
            CAUTION,
            setting=worst,
            settings=tuple(wanting),
            figure="unfilled",
            value=value,
        )


def _groups(sweep: Comparison, setting: int, severity: Severity) -> Iterator[Finding]:
    for figure in ("offered_share", "answer_median"):
        means = {
            group: sweep.mean(f"{group}.{figure}", setting)
            for group in sweep.groups
            if sweep.results.is_known(f"{group}.{figure}", setting)
        }
        if len(means) < 2 or sweep.results.replications < FEWEST_REPLICATIONS:
            continue
        least, *_, most = sorted(means, key=means.__getitem__)
        pairs = len(means) * (len(means) - 1)  # and two figures
        apart = sweep.results.excess(f"{most}.{figure}", f"{least}.{figure}", setting, pairs)
        yield Finding(
            "groups",
            severity,
            setting=setting,
            figure=figure,
            value=means[least],
            other=means[most],
            about=(least, most),
            is_sure=apart.excludes_zero,
        )


def _unknowns(sweep: Comparison) -> Iterator[Finding]:
    results = sweep.results
    for figure in filter(
        results.figures.__contains__, ("fairness_gap", "answer_median", "answer_p90")
    ):
        if lacking := tuple(each for each in results.played if not results.is_known(figure, each)):
            yield Finding("unknown", CAUTION, settings=lacking, figure=figure)
