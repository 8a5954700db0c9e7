"""A scenario's keys in words, for the axes of charts."""

from collections.abc import Mapping
from typing import Any

from fairco_sim.experiments.contrasts import Comparison
from fairco_sim.experiments.settings import spell
from fairco_sim.report.sweep_phrases import Phrases
from fairco_sim.scenario.document import steps_of

_SECTIONS = ("stages", "candidates", "actors")  # each is followed by a name or a place
_WORDS = {
    "cohort": "seats",
    "waitlist": "places on the waitlist",
    "window": "time to apply",
    "notify every": "time between mailings",
    "offers extra": "extra offers",
    "offers expire": "time to reply to an offer",
    "policy width": "width of the lottery",
    "policy expect": "forecast",
    "policy bar": "bar for an offer",
    "review reviewers": "reviewers",
    "reviews": "reviews of each application",
    "duration": "time for each review",
    "passes": "share who pass",
    "passes best": "how many of the best pass",
    "accepts": "share who accept",
    "arrivals count": "applicants",
    "arrivals rate": "rate of applications",
}


def key_in_words(key: str) -> str:
    """`stages.panel.reviewers` is `Reviewers (panel)`."""
    steps, owner = steps_of(key), ""
    if steps[0] in _SECTIONS and len(steps) > 2:
        section, name, *steps = steps
        owner = f" ({section[:-1]} {int(name) + 1})" if name.isdecimal() else f" ({name})"
    words = " ".join(steps).replace("_", " ")
    words = _WORDS.get(words, words)
    return words[0].upper() + words[1:] + owner


def in_words(setting: Mapping[str, Any]) -> str:
    parts = [
        spell(value) if key == "policy" else f"{key_in_words(key)}: {spell(value)}"
        for key, value in setting.items()
    ]
    return ", ".join(parts) or "as written"


def setting_in_words(rows: Comparison, setting: int) -> str:
    is_repeated = rows.settings.count(rows.settings[setting]) > 1  # its label has a number
    if is_repeated or (rows.varies_only_the_policy and "policy" in rows.settings[setting]):
        return Phrases(rows).name(setting)
    return in_words(rows.settings[setting])
