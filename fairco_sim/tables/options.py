"""How to read a table: the choices that settle what its data leaves open."""

from attrs import frozen

from fairco_sim.errors import InputError, quote, suggest

COMBINERS = ("mean", "median")
DECIMALS = {"point": ".", "comma": ","}


@frozen(kw_only=True)
class TableOptions:
    score: str | None = "score"  # None for a table with no scores
    id: str | None = None
    time: str | None = None
    group: str | None = None
    scale: tuple[float, float] | None = None
    skip_missing: bool = False
    combine: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    time_format: str | None = None
    time_zone: str | None = None
    in_scenario: bool = False  # so that advice is given in keys, not flags

    def __attrs_post_init__(self) -> None:
        for name, choices in (("combine", COMBINERS), ("decimal", DECIMALS)):
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"{name} cannot be {quote(value)}. {suggest(value, choices)}")
        if self.scale is not None and self.scale[0] == self.scale[1]:
            raise InputError(f"The scale's two ends must differ, but both are {self.scale[0]:g}.")

    @property
    def main_role(self) -> str:
        """What every applicant's row holds, and so tells it from titles and footers."""
        return next(role for role in ("score", "time", "id") if getattr(self, role) is not None)

    @property
    def main_column(self) -> str:
        return str(getattr(self, self.main_role))

    @property
    def bounds(self) -> list[float]:
        """The least and the greatest score allowed, whichever of them is best."""
        return sorted(self.scale or (0, 1))

    def spell(self, option: str, value: str = "") -> str:
        """An option as the user would write it."""
        if not self.in_scenario:
            return f"--{option.replace('_', '-')} {value}".strip()
        if option in ("score", "id", "time", "group"):
            return f"`columns: {{{option}: {value}}}`"
        if option == "scale":
            return f"`scale: [{value.replace(':', ', ')}]`"
        return f"`{option}: {value or 'true'}`"
