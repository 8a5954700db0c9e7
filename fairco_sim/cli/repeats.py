"""A command that says so when one flag is given two different values."""

from typing import Any

from typer.core import TyperCommand

from fairco_sim.cli.output import warn
from fairco_sim.errors import quote


class WatchfulCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        is_repeatable = {
            flag: option.multiple
            for option in self.params
            for flag in option.opts
            if flag.startswith("--") and not getattr(option, "is_flag", False)
        }
        values: dict[str, list[str]] = {}
        words = iter(args)
        for word in words:
            flag, equals, value = word.partition("=")
            if word == "--":
                break
            if flag in is_repeatable:
                values.setdefault(flag, []).append(value if equals else next(words, ""))
        for flag, given in values.items():
            if not is_repeatable[flag] and len(set(given)) > 1:
                warn(
                    f"{flag} was given more than once. Only the last, {quote(given[-1])}, is used."
                )
        return super().parse_args(ctx, args)
