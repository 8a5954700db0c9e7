"""A fitted scenario, and its commented YAML."""

import textwrap
from typing import Any, NamedTuple

from attrs import frozen

from fairco_sim.fitting.shapes import Fitted
from fairco_sim.history.history import History

_ABOUT_YOUR_SIDE = (
    "GUESS: two dates cannot tell queueing from reading, so no stage or reviewer is fitted, and "
    "simulated answers come sooner or later than yours did. Describe your own process here."
)


class Part(NamedTuple):
    """One key of the scenario."""

    value: Any  # None to leave the key out
    comment: str
    is_guess: bool = False
    curve: Fitted | None = None
    caution: str = ""  # where the file itself speaks against a guess


@frozen
class Fit:
    history: History
    window: float
    parts: dict[str, Part]

    def as_yaml(self) -> str:
        """It has no ids, groups or file names: only curves and counts."""
        opens, scale = self.history.opens, self.history.scale
        lines = [
            "# Fitted by `fairco fit`. Whatever is marked GUESS is not from your file: check it.",
            "# Durations are in days.",
            "version: 1",
            "name: Fitted round",
            "seed: 1",
            *([f"opens: {opens:%Y-%m-%d %H:%M}  # the first application"] if opens else []),
            f"window: {self.window:.7g}",
            *([f"scale: {_flow(list(scale))}"] if scale else []),
            *self._key("cohort"),
            *self._key("waitlist"),
            *self._key("policy"),
            "",
            "candidates:",
            "  - name: applicant",
            *(
                line
                for key in ("arrivals", "scores", "patience", "accepts")
                for line in self._key(key, 4)
            ),
            "",
            *_comment(_ABOUT_YOUR_SIDE, 0),
            "# stages:",
            "#   - {name: review, reviewers: 3, duration: 1h}",
            "# notify: weekly",
        ]
        return "\n".join(lines) + "\n"

    def _key(self, key: str, indent: int = 0) -> list[str]:
        value, comment, is_guess, _, caution = self.parts[key]
        lines, pad = _comment(f"GUESS: {comment}" if is_guess else comment, indent), " " * indent
        lines += _comment(caution, indent)
        if value is None:
            return lines
        if len(line := f"{pad}{key}: {_flow(value)}") <= 100:
            return [*lines, line]
        lines.append(f"{pad}{key}:")
        for name, item in value.items():
            if name == "steps":
                lines += [f"{pad}  steps:", *(f"{pad}    - {_flow(step)}" for step in item)]
            else:
                text, deeper = f"{name}: {_flow(item)}", f"{pad}    "
                lines += textwrap.wrap(
                    text,
                    100,
                    initial_indent=f"{pad}  ",
                    subsequent_indent=deeper,
                    break_on_hyphens=False,
                )
        return lines


def _comment(text: str, indent: int) -> list[str]:
    lead = f"{' ' * indent}# "
    return textwrap.wrap(text, 100, initial_indent=lead, subsequent_indent=lead)


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
