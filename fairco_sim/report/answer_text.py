"""The answer to a sweep's question, in words."""

from collections.abc import Sequence

from fairco_sim.experiments.finding import Finding
from fairco_sim.experiments.goals import Goal, Requirement
from fairco_sim.report.sweep_phrases import Phrases
from fairco_sim.wording import joined, short


def answer_sentence(say: Phrases, goal: Goal, finding: Finding) -> str | None:
    """None for a finding that is no part of an answer."""
    match finding:
        case Finding("none-judged"):
            return "No setting can be recommended."
        case Finding("recommended", setting=int(best)):
            return _recommended(say, goal, best, finding)
        case Finding("safer", setting=setting):
            safer = "No setting" if setting is None else say.praised(setting)
            return f"{safer} meets it beyond doubt. More replications would narrow the intervals."
        case Finding("near-miss", settings=close):
            return f"{say.named(close)} {'miss' if len(close) > 1 else 'misses'} only within luck."
        case Finding("none-qualifies", setting=int(nearest)):
            unmet = [need for need in goal.requirements if need.text in finding.about]
            needs = "every requirement" if len(goal.requirements) > 1 else "the requirement"
            name = say.praised(nearest, of_seats=all(need.name != "unfilled" for need in unmet))
            luck = "" if finding.is_sure else ", which misses only within luck"
            grounds = "; ".join(f"the {each}" for each in _evidence(say, nearest, unmet))
            return f"No setting meets {needs}. The nearest is {name}{luck}: {grounds}."
        case Finding("several-qualify", settings=qualified):
            return (
                f"{len(qualified):,} settings meet {_needs(goal)}: {say.named(qualified)}. "
                "To choose among them, say what to minimize or maximize."
            )
        case Finding("within-luck", settings=doubtful):
            return f"It is only within luck for {say.named(doubtful)}."
        case Finding("left-out"):
            nouns = joined(list(map(say.noun, finding.about)), "or the")
            return (
                f"Left out, because the {nouns} is unknown in over one round in twenty: "
                f"{say.named(finding.settings)}."
            )
        case Finding("seats-not-asked", value=float(fewest)) if fewest > 0.1:
            return (
                "Beware that the question did not ask for full seats, and no setting tried gives "
                f"them: at best {short(fewest)} stay empty. `fairco check` may say why."
            )
        case Finding("seats-not-asked"):
            return (
                "Beware that the question did not ask for full seats. For that, also require "
                '"unfilled<=0.1".'
            )
        case Finding("flattered", value=float(leavers)):
            return (
                f"Beware that {short(leavers)} people give up, which itself shortens "
                f"{finding.figure}. For the time to an answer, "
                "ask about answer_median or answer_p90."
            )
    return None


def _needs(goal: Goal) -> str:
    return "the requirement" + "s" * (len(goal.requirements) > 1)


def _recommended(say: Phrases, goal: Goal, best: int, finding: Finding) -> str:
    objective, is_figure = goal.objective, goal.objective in say.sweep.results.figures
    drawbacks = say.drawbacks(best, of_seats="unfilled" not in goal.names)
    rivals, extreme = say.named(finding.settings), "highest" if goal.maximize else "lowest"
    if say.is_score(objective):  # on some scales the best is the lowest
        extreme = "best" if goal.maximize else "worst"
    evidence = _evidence(say, best, goal.requirements)
    if objective is None:
        claim = f"is the only setting that meets {_needs(goal)}"
    elif is_figure:
        verb = f"ties with {rivals} for" if rivals else "has"
        among = f" of those that meet {_needs(goal)}" if goal.requirements else ""
        claim = f"{verb} the {extreme} {say.noun(objective)}{among}"
        if objective not in [need.name for need in goal.requirements]:
            noun = say.noun(objective) if drawbacks else "figure"
            evidence.insert(0, f"{noun} is {say.with_interval(objective, best)}")
    else:
        verb = f"ties with {rivals} as" if rivals else "is"
        claim = f"{verb} the {extreme} tried" + f" that meets {_needs(goal)}" * bool(evidence)
    claim += "" if finding.is_sure else ", though only within luck"
    lead, grounds = f"{say.name(best)} {claim}", "; the ".join(evidence)
    if drawbacks:  # after which a colon would seem to explain them
        return f"{lead}, but it {joined(drawbacks)}." + f" The {grounds}." * bool(grounds)
    return f"{lead}: the {grounds}." if grounds else f"{lead}."


def _evidence(say: Phrases, setting: int, needs: Sequence[Requirement]) -> list[str]:
    """Clauses, each to follow "the"."""
    return [
        f"{say.noun(need.name)} is {say.with_interval(need.name, setting)}, "
        f"against {_limit(say, need)}"
        if need.name in say.sweep.results.figures
        else f"key {need.name} must be {need.words} {short(need.limit)}"
        for need in needs
    ]


def _limit(say: Phrases, need: Requirement) -> str:
    limit = say.spell(need.name, need.limit)
    of_scores = {
        ">=": "{} or better",
        ">": "better than {}",
        "<=": "{} or worse",
        "<": "worse than {}",
    }
    if say.is_score(need.name) and need.relation in of_scores:
        return of_scores[need.relation].format(limit)
    return f"{need.words} {limit}"
