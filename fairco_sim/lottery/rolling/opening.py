"""Starting a rolling round."""

import math
from pathlib import Path
from typing import Any

from fairco_sim import files, folders
from fairco_sim._version import __version__
from fairco_sim.errors import InputError, count_of, listing
from fairco_sim.lottery import beacon
from fairco_sim.lottery.formats.hashing import canonical, sealed
from fairco_sim.lottery.formats.steps import State
from fairco_sim.lottery.private.key import Key
from fairco_sim.lottery.receipts import require_storable
from fairco_sim.lottery.rolling import kept, record
from fairco_sim.lottery.rolling.folder import keep_status_true, read
from fairco_sim.lottery.rolling.live import Round
from fairco_sim.lottery.rolling.named import NamedState
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.lottery.terms import Terms
from fairco_sim.selection.catalogue import RECOMMENDED
from fairco_sim.selection.stated_quotas import Claim, require_room

_NEED_THE_LADDER = ("expect", "extra", "priority", "reserve", "cap", "private")


def open_round(
    folder: files.StrPath,
    cohort: int,
    *,
    policy: str | None = None,
    waitlist: int = 0,
    **options: Any,
) -> Round:
    """Start a real round that is drawn a batch at a time. Its terms cannot change afterwards.

    Args:
        folder: Where its record is kept. Opening it again on the same terms changes nothing.
        cohort: The number of seats.
        policy: `ladder`, which we recommend, or `smooth-linear`, `lean-linear`, `lean-ratio`,
            `uniform` or `top-k`. By default `smooth-linear`, unless an option needs the ladder.
        waitlist: How many more to draw at the close, in order.
        **options: The policy's options, how files are read, and `keep`, as for `draw`. The ladder
            also takes `expect`, the fewest and the most who will apply, for early offers; `extra`
            first offers; `priority`, `group`, `reserve` and `cap`; and `private`, for a record
            that can be published with no names.

    Returns:
        The `Round`.

    Raises:
        InputError: An option is invalid, or the folder holds other results.
    """
    needs = [f"--{name}" for name in _NEED_THE_LADDER if options.get(name)]
    if needs and policy not in (None, RECOMMENDED):
        raise InputError(f"In a rolling round, {needs[0]} needs --policy {RECOMMENDED}.")
    policy = policy or (RECOMMENDED if needs else "smooth-linear")
    is_private = options.pop("private", False)
    terms = Terms.of({"cohort": cohort, "waitlist": waitlist, "policy": policy, **options})
    _require_keepable(terms)
    form = 2 if policy == RECOMMENDED else 1
    stated = terms.to_dict(4 if form == 2 else 2)
    require_storable(stated)
    opening: dict[str, Any] = {"step": "open", "at": beacon.now(), "previous": None}
    opening["options"] = Key(stated, {}).public_options if is_private else stated
    opening |= {"private": True} if is_private else {}
    step = sealed(opening | {"format": form, "version": __version__})
    terms_of(step)

    with folders.locked(folder) as place:
        if (place / record.FILE).exists():
            if is_private and not (place / folders.KEY).exists():
                _recover_key(place, stated)
            first = read(place).steps[0]
            if canonical(first["options"]) != canonical(stated) or ("private" in first) != (
                "private" in step
            ):
                raise InputError(f"{place} holds a round on other terms. Choose another folder.")
        elif earlier := _results_in(place):
            raise InputError(f"{place} holds other results ({listing(earlier)}). Choose another.")
        else:
            unruled = [terms.ruling.group] * (not terms.ruling.rules_groups)
            columns = kept.Kept([*terms.reading.keep, *filter(None, unruled)])
            contents: dict[str, files.Content] = (
                {kept.FILE: columns.as_file()} if columns.keep else {}
            )
            if is_private:
                files.Guard(remedy="Move it.").check(
                    place / name for name in (folders.CODES, folders.PUBLIC)
                )
                contents[folders.KEY] = Key.recovered(place, stated).as_file()
            contents[record.FILE] = record.lines_of(State.after([step]))
            # A kill may have left the same one.
            guard = files.Guard(
                is_own=lambda path: path.read_bytes() == contents[path.name], remedy="Move it."
            )
            files.write_all({place / name: each for name, each in contents.items()}, guard)
    keep_status_true(place, read(place))
    return Round(place)


def _results_in(folder: Path) -> list[str]:
    """A key alone may be left from a kill, and is replaced only by its like."""
    lists = [path.name for path in folder.glob("rejected-*.csv")]
    return [name for name in folders.results_in(folder) if name != folders.KEY] + lists


def _recover_key(folder: Path, options: dict[str, Any]) -> None:
    """From the list of codes, if these are the round's terms and it has everyone."""
    steps, key = record.read_steps(folder / record.FILE), Key.recovered(folder, options)
    if "private" not in steps[0] or canonical(key.public_options) != canonical(steps[0]["options"]):
        raise InputError(f"{folder} holds a round on other terms. Choose another folder.")
    NamedState.of(steps, key)
    files.write_all({folder / folders.KEY: key.as_file()}, files.Guard())


def _require_keepable(terms: Terms) -> None:
    quotas, cohort = terms.ruling.quotas, terms.seats.cohort
    if terms.ruling.budget is not None:
        raise InputError("Only a single draw takes a budget. A rolling round counts seats.")
    if isinstance(terms.spec.forecast, str):
        raise InputError("--expect takes the fewest and the most who will apply, as 300:400.")
    if quotas.cap and terms.spec.offers_early:
        raise InputError(
            "Offers before the close could pass a cap. Leave out --expect, or give only its "
            "fewest, as FEWEST: with nothing after."
        )
    names = ["", *quotas.reserve, *quotas.cap]
    claims = {name: Claim(*quotas.seats_of(name, cohort), asked=math.inf) for name in names}
    require_room(claims, cohort, lambda seats: count_of(int(seats), "seat"))
