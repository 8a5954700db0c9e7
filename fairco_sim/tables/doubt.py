"""A refusal that has ways forward. Nothing here is advice until `tried_advice` has tried it."""

from collections.abc import Sequence
from typing import Any

from fairco_sim.errors import InputError

SCALE = "the scale"


class Way:
    """Changes to the options, by name, and `when` they would be right: "if each row is a vote"."""

    def __init__(self, when: str = "", **changes: Any) -> None:
        self.when, self.changes = when, changes


class Doubt(InputError):  # noqa: N818
    """The table cannot be read with these options.

    Args:
        problem: What is wrong, as whole sentences.
        ways: Those worth trying, the most likely first.
        about: What it is about, as in "it then asks about the scale".
        mend: What to do by hand, if anything, as the start of a sentence.
        lines: Those that a sample of a large file must keep.
        is_question: Only the user can answer it, so it is no failure if no way does.
    """

    def __init__(
        self,
        problem: str,
        *ways: Way,
        about: str = "",
        mend: str = "",
        lines: Sequence[int] = (),
        is_question: bool = False,
    ) -> None:
        super().__init__(f"{problem} {mend}." if mend else problem)
        self.problem, self.ways, self.about, self.mend = problem, ways, about, mend
        self.lines, self.is_question = lines, is_question
