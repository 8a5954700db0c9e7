"""What a column's name says about what it holds."""

import re
import unicodedata
from collections.abc import Sequence

from fairco_sim.errors import listing, quote

_MARKS_OF_IDS = r"id|ids|identifier|uid|code|key|ref|reference|no\.?|nr\.?|number"
_ENTRIES = r"paper|forum|proposal|submission|application|applicant|candidate"
_MAYBE_ENTRIES = r"project|student|person|case"  # many candidates may share a project
WORDS_FOR_IDS = re.compile(rf"{_MARKS_OF_IDS}|serial|name|e-?mail|{_ENTRIES}|{_MAYBE_ENTRIES}")


def comparable(name: str) -> str:
    """A name without what people vary: case, spacing, underscores, and invisible marks."""
    name = unicodedata.normalize("NFKC", name).replace("\u200b", "").replace("_", " ")
    return " ".join(name.casefold().split())


def describe(names: Sequence[str]) -> str:
    return listing([quote(name) if name else f"#{n}" for n, name in enumerate(names, 1)], most=40)


def names_people(name: str) -> bool:
    """Whether a column with this name is likely to hold ids."""
    return bool(WORDS_FOR_IDS.fullmatch(_words(name).rpartition(" ")[2]))


def is_heading_of_ids(text: str) -> bool:
    """As `names_people`, for text that could as well be someone's name: not `Justin Case`."""
    is_marked = re.fullmatch(r".+ (id|ids|code|ref|no\.?|nr\.?|number|name)", _words(text))
    return bool(is_marked or WORDS_FOR_IDS.fullmatch(_words(text)))


def names_entries(name: str, or_perhaps: bool = False) -> bool:
    """Whether it is about what is judged, as `proposal_id` is."""
    nouns = _ENTRIES + rf"|{_MAYBE_ENTRIES}|pupil|child|talk|entry|manuscript|abstract" * or_perhaps
    return bool(re.fullmatch(rf"({nouns}) ?({_MARKS_OF_IDS}|name|title)?", _words(name)))


def names_reviewers(name: str) -> bool:
    """Whether it says who gave a score, or numbers the reviews."""
    who = r"review(er)?|assess(or|ment)|judge|juror|voter|rater|referee|evaluator|panell?ist|marker"
    return bool(re.fullmatch(rf"({who}|examiner) ?({_MARKS_OF_IDS}|name|e-?mail)?", _words(name)))


def is_personal_name(name: str) -> bool:
    """Whether it holds a name or part of one, which two people may share."""
    parts = r"(first|given|fore|middle|last|family|sur|full|nick)? ?name"
    return bool(
        re.fullmatch(rf"{parts}|(vor|nach)name|(pr[eé])?nom|nombre|apellidos?", _words(name))
    )


def is_birth_date(name: str) -> bool:
    return bool(re.fullmatch(r"d\.?o\.?b\.?|date of birth|birth ?(date|day)|born", _words(name)))


def names_a_kind(name: str) -> bool:
    """Whether it sorts people into kinds, and so cannot name them."""
    kinds = r"status|gender|sex|group|category|type|outcome|decision|town|city|region|year"
    return bool(re.fullmatch(kinds, _words(name)))


def _words(name: str) -> str:
    return comparable(re.sub(r"(?<=[a-z])(?=[A-Z])|[:#]", " ", name))


def position_in(name: str) -> int:
    """3 for '#3', and 0 for a name."""
    return int(name[1:]) if re.fullmatch(r"#[1-9][0-9]{0,4}", name) else 0


def places_of(name: str, names: Sequence[str]) -> list[int]:
    return [place for place, other in enumerate(names) if comparable(other) == comparable(name)]
