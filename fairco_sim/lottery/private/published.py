"""What a private draw publishes: its entries, inside its commitment or receipt, and the page."""

import base64
import functools
import hashlib
import re
from collections.abc import Iterator, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from fairco_sim import folders
from fairco_sim.errors import InputError
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.formats.hashing import canonical, digest
from fairco_sim.lottery.receipts import Receipt, exact_text, parse_json

# In order, as each uses those before it.
_ENGINE = (
    *("exact", "hashing", "reading", "positions", "chances", "rounding", "single_draw"),
    *("ladder_bounds", "ladder_table", "standings", "round", "checking"),
)
_VIEW = ("words", "chart", "view")
_DATA = re.compile(r'(?<=<script type="application/json" id="published">)[^<]*')
# The SHA-256 of each page that an earlier release wrote, with its data left out.
_EARLIER_PAGES: frozenset[str] = frozenset()


def stated_entries(entries: Entries) -> dict[str, Any]:
    return {name: column for name, column in vars(entries).items() if column is not None}


def entries_of(stated: Receipt) -> Entries:
    """Those of a private receipt or commitment."""
    columns, options = stated.get("commitment", stated)["entries"], stated["options"]
    is_sound = {
        "ids": lambda name: re.fullmatch("[0-9a-f]{40}", name),
        "scores": lambda score: type(score) is int and 0 <= score <= ONE,
        "groups": lambda group: isinstance(group, str),
        "priorities": lambda rank: type(rank) is int and 0 <= rank <= len(options["priority"]),
        "amounts": lambda amount: re.fullmatch(r"[0-9]{1,38}(\.[0-9]{1,38})?", amount),
    }
    ruled = {"groups": "group", "priorities": "priority", "amounts": "amount"}
    needed = {"ids", "scores", *(column for column, option in ruled.items() if option in options)}
    try:
        ids = columns["ids"]
        if (
            columns.keys() == needed
            and all(len(c) == len(ids) and all(map(is_sound[n], c)) for n, c in columns.items())
            and ids == sorted(set(ids)) != []
        ):
            return Entries(**columns)
    except (TypeError, KeyError, AttributeError):
        pass
    raise InputError("The `entries` are damaged.")


def page_of(published: Mapping[str, Any]) -> bytes:
    """`check.html`, for a commitment, a receipt or a round's steps."""
    return _DATA.sub(lambda _: _as_data(published), _empty_page(), count=1).encode()


def is_a_page(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def held_by(path: Path) -> Receipt:
    """What a page was made for."""
    try:
        found = _DATA.search(exact_text(path))
        if found and isinstance(published := parse_json(found[0]), dict):
            return published
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    raise InputError(f"{path} is not a {folders.PAGE}: it holds no draw.")


def page_differences(path: Path, name: str, published: Mapping[str, Any]) -> Iterator[str]:
    """`name` is what to call the page."""
    text = exact_text(path).replace("\r\n", "\n")  # as git or a server may have changed it
    empty = _DATA.sub("", text, count=1)
    if empty != _empty_page() and digest([empty.encode()]) not in _EARLIER_PAGES:
        yield (
            f"{name} is not the page that fairco-sim writes, so it may show anything. It was "
            "changed, or is from a later release. A browser changes a page as it saves it, unless "
            "told to save HTML only."
        )
    elif _DATA.findall(text)[0] != _as_data(published):
        yield f"{name} holds another draw, or this one as it was at another step."


def _as_data(published: Mapping[str, Any]) -> str:
    """No text from a file can end the element that holds it."""
    return canonical(published).decode().replace("<", "\\u003c")


@functools.cache
def _empty_page() -> str:
    def source(name: str) -> str:
        return (resources.files(__package__) / f"page/{name}").read_text("utf-8")

    parts = {
        "style": source("style.css"),
        "engine": "\n".join(source(f"engine/{name}.js") for name in _ENGINE),
        "view": "\n".join(source(f"{name}.js") for name in _VIEW),
    }
    # The page's own policy lets the browser run these and nothing else, and reach no network.
    parts |= {
        f"{name}_hash": base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
        for name, text in parts.items()
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda found: parts[found[1]], source("check.html"))
