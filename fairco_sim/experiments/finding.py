"""What an experiment found, as data. Only `report` makes words of it."""

import enum
from typing import Any

from attrs import asdict, field, frozen


class Severity(enum.IntEnum):
    LEAD = enum.auto()
    CAUTION = enum.auto()  # it comes after the lead, but is never left for further down
    NOTE = enum.auto()


@frozen
class Finding:
    """Settings go by their place. `value` is the figure in `setting`, and `other` in `against`."""

    kind: str
    severity: Severity
    setting: int | None = field(default=None, kw_only=True)
    against: int | None = field(default=None, kw_only=True)
    settings: tuple[int, ...] = field(default=(), kw_only=True)  # any more that it names
    figure: str | None = field(default=None, kw_only=True)
    value: float | None = field(default=None, kw_only=True)
    other: float | None = field(default=None, kw_only=True)
    about: tuple[str, ...] = field(default=(), kw_only=True)  # figures, groups or a choice
    is_sure: bool = field(default=True, kw_only=True)  # luck cannot explain it

    def to_dict(self) -> dict[str, Any]:
        given = {name: value for name, value in asdict(self).items() if value not in (None, (), [])}
        lists = {name: list(value) for name, value in given.items() if isinstance(value, tuple)}
        return given | lists | {"severity": self.severity.name.lower()}
