"""Numbers as people write them: 0,85 and 85% and 1 234,5."""

import re

_MISSING = {"", "-", "--", "–", "—", "?", ".", "na", "n/a", "#n/a", "nan", "null", "none", "nil"}
_MISSING |= {"*", "**", "***", "missing", "n.a.", "<na>", "nat", "0000-00-00"}
_TIDY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\u200b": ""})


_TIDY |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width forms


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{grouping} ']\d{{3}})+|\d+"
    digits = rf"(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"([-+]?(?:{digits}))(?:[eE]([-+]?\d{{1,3}}))? ?(%?)", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_number(cell: str, mark: str, percent_as_share: bool = True) -> float | None:
    """The cell's value with `mark` as the decimal mark, or None if it is no such number."""
    if mark == "." and cell.isascii() and cell.replace(".", "", 1).isdigit():
        return float(cell)
    parts = _PATTERNS[mark].fullmatch(cell.translate(_TIDY).strip().removeprefix("'"))
    if parts is None:
        return None
    digits = re.sub(rf"[^-\d{mark}]", "", parts[1]).replace(",", ".")
    # Shifting the exponent is exact, where 57 / 100 need not be the float that 0.57 is.
    exponent = int(parts[2] or 0) - (2 if parts[3] and percent_as_share else 0)
    return float(f"{digits}e{exponent}")


def is_number(cell: str) -> bool:
    if cell.isascii() and cell.replace(".", "", 1).isdigit():
        return True
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def rough_value(cell: str) -> float:
    """A value for a cell that `is_number`, before its column's decimal mark is known."""
    return read_number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".") or 0.0
