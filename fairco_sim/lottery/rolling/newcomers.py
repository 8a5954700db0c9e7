"""Who in a batch's table is new to the round."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve, fields_dict

from fairco_sim.errors import InputError, count_of, listing, quote
from fairco_sim.lottery.formats.steps import State
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.lottery.terms import Input
from fairco_sim.tables.ids import as_seen, case_note, unpadded
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.source import Source
from fairco_sim.tables.text import same_form


def read_batch(state: State, table: Source, hints: Mapping[str, Any]) -> Input:
    """`hints` are the options that each file may have. The others are the round's terms."""
    terms = terms_of(state.steps[0])
    given = {name: hint for name, hint in hints.items() if hint}
    reading = evolve(terms.reading, in_batches=True, **given)
    if state.batches:
        reading = evolve(reading, fixed=frozenset(fields_dict(TableOptions)).difference(hints))
    try:
        source = evolve(terms, reading=reading).read(table)
    except InputError as error:
        flags = set(re.findall(r"--[a-z-]+", str(error))) - set(map(reading.spell, hints))
        raise InputError(f"{error}{_about_terms(sorted(flags), state)}") from None
    if not source.has_ids:
        raise InputError(f"{table}: has no ids, and a rolling round must know who is who.")
    return source


def _about_terms(flags: list[str], state: State) -> str:
    if not flags:
        return ""
    remedy = "change the file" if state.batches else "open another round, as this one is empty"
    return f"\nOnly `fairco round open` takes {listing(flags)}, and its terms are final: {remedy}."


def newcomers(state: State, source: Input, table: Source) -> tuple[dict[str, int], list[str]]:
    """Their scores by id, and notes."""
    known = {form: state.scores[name] for form, name in state.known.items()}
    rows = list(zip(source.entries.ids, source.entries.scores, strict=True))
    if changed := [
        quote(name) for name, score in rows if known.get(same_form(name), score) != score
    ]:
        raise InputError(
            f"{table}: the score has changed for {listing(changed)}. A score is final once it is "
            "added, so restore it or leave the row out. If these are other people, give them ids "
            "of their own. Nothing was drawn."
        )
    new = {name: score for name, score in rows if same_form(name) not in known}
    absent = known.keys() - set(map(same_form, source.entries.ids))
    _require_no_twins(new, [state.known[form] for form in absent], table)
    notes = [*source.notes, *case_note([*state.scores, *new], "ids")]
    if passed := [name for name, _ in rows if name not in new]:
        names = listing(passed, spell=quote)
        notes.append(f"Passed over {count_of(len(passed), 'known applicant')}: {names}.")
    return new, notes


def known_as(state: State, name: str) -> str:
    """An id as the record has it. Its invisible characters need not be typed."""
    if same_form(name) in state.known:
        return state.known[same_form(name)]
    alike = [other for other in state.scores if as_seen(other) == as_seen(name)]
    return alike[0] if len(alike) == 1 else name


def _require_no_twins(new: Iterable[str], absent: list[str], table: Source) -> None:
    """Saving a file again can change its ids, and would then enter the same people twice."""
    originals = {form: name for name in sorted(absent) for form in _as_damaged(name)}
    if twins := [
        f"{quote(name)} from {quote(originals[form])}"
        for name in new
        if (form := unpadded(as_seen(name))) in originals
    ]:
        raise InputError(
            f"{table}: new ids differ from known ones only by leading zeros, garbled accents or an "
            f"invisible character: {listing(twins)}. A spreadsheet does that on saving. If they "
            "are the same people, restore the ids. If not, give a table that has both. Nothing "
            "was drawn."
        )


def _as_damaged(name: str) -> set[str]:
    seen = as_seen(name)
    forms = {unpadded(seen)}
    if not seen.isascii():
        forms.add(as_seen(seen.encode().decode("cp1252", "replace")))
        forms |= {seen.encode(page, "replace").decode(page) for page in ("ascii", "cp1252")}
    return forms
