"""Who in a batch's table is new to the round."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve, fields_dict

from fairco_sim.errors import InputError, count_of, listing, quote
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.roll import Roll
from fairco_sim.lottery.formats.steps import State
from fairco_sim.lottery.quota_terms import QuotaTerms
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.lottery.terms import Input
from fairco_sim.selection.stated_quotas import EVERY_GROUP, Rule
from fairco_sim.tables.carried import ALL
from fairco_sim.tables.column_names import comparable, position_in
from fairco_sim.tables.ids import as_seen, case_note, unpadded
from fairco_sim.tables.named_groups import likeness
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.source import Source
from fairco_sim.tables.text import same_form


def read_batch(
    state: State, table: Source, hints: Mapping[str, Any], for_ids_alone: bool = False
) -> Input:
    """`hints` are the options that each file may have. The others are the round's terms."""
    terms = terms_of(state.steps[0])
    given = {name: hint for name, hint in hints.items() if hint}
    reading = evolve(terms.reading, in_batches=True, **given)
    if for_ids_alone:
        terms, reading = evolve(terms, ruling=QuotaTerms()), evolve(reading, score=(), facts=())
    if state.batches:
        reading = evolve(reading, fixed=frozenset(fields_dict(TableOptions)).difference(hints))
    try:
        source = evolve(terms, reading=reading).read(table)
    except InputError as error:
        flags = set(re.findall(r"--[a-z-]+", str(error))) - set(map(reading.spell, hints))
        raise InputError(f"{error}{_about_terms(sorted(flags), state)}") from None
    if not source.has_ids:
        raise InputError(f"{table}: has no ids, and a rolling round must know who is who.")
    found = set(map(comparable, source.kept))
    for name in reading.keep:
        if name != ALL and not position_in(name) and comparable(name) not in found:
            source.notes.append(
                f"{table}: has no column {quote(name)} to keep. --keep names others."
            )
    return source


def _about_terms(flags: list[str], state: State) -> str:
    if not flags:
        return ""
    remedy = "change the file" if state.batches else "open another round, as this one is empty"
    return f"\nOnly `fairco round open` takes {listing(flags)}, and its terms are final: {remedy}."


def as_the_round_spells(ids: Iterable[str], state: State) -> list[str]:
    return [state.known.get(same_form(name), name) for name in ids]


def newcomers(state: State, source: Input, table: Source) -> tuple[Roll, list[str]]:
    """And notes."""
    entries, listed, new = source.entries, Roll(), Roll()
    notes = [*source.notes, *_doubts(state, source, table)]
    groups = {name: group_under_the_rules(state, name) for name in set(entries.groups or ())}
    for place, name in enumerate(entries.ids):
        group = groups[entries.groups[place]] if entries.groups else ""
        facts = entries.scores[place], group, entries.priorities[place] if entries.priorities else 0
        known = state.known.get(same_form(name))
        (new if known is None else listed).enter(known or name, *facts)
    notes += _unchanged(state, listed, table)
    _require_no_twins(new.scores, state.people.scores.keys() - listed.scores.keys(), table)
    notes += case_note([*state.people.scores, *new.scores], "ids")
    if passed := list(listed.scores):
        names = listing(passed, spell=quote)
        notes.append(f"Passed over {count_of(len(passed), 'known applicant')}: {names}.")
    return new, notes


def group_under_the_rules(state: State, name: str) -> str:
    """As the record spells it. It is empty for a group that has no rule."""
    rules = state.rules
    is_any = EVERY_GROUP in rules.cap
    known = [*rules.reserve, *rules.cap, *(set(state.roll.groups.values()) if is_any else ())]
    own = (each for each in known if each != EVERY_GROUP and likeness(each) == likeness(name))
    return next(own, same_form(name) if is_any else "")


def _doubts(state: State, source: Input, table: Source) -> list[str]:
    ruling, people = terms_of(state.steps[0]).ruling, state.people
    seen = {Rule(kind, name) for kind in ("reserve", "cap") for name in set(people.groups.values())}
    seen |= {
        Rule("priority", ruling.quotas.priority[n - 1]) for n in set(people.priorities.values())
    }
    try:
        return [f"{table}: {note}" for note in ruling.doubts_in_a_batch(source.carried, seen)]
    except InputError as error:
        raise InputError(f"{table}: {error}") from None


def _unchanged(state: State, listed: Roll, table: Source) -> list[str]:
    """Known people must be as the record has them, or as it had them before a correction."""

    def is_like(name: str, entry: str) -> bool:
        (score, *rest), (own, *others) = listed.facts_of(name), state.roll.facts_of(entry)
        leeway = ONE // 10_000 if entry != name else 0  # a mean was typed, and so rounded
        return abs(score - own) <= leeway and rest == others

    odd = [name for name in listed.scores if not is_like(name, state.entry_of.get(name, name))]
    behind = [name for name in odd if name in state.entry_of and is_like(name, name)]
    if changed := [name for name in odd if name not in behind]:
        has_score = any(listed.scores[name] != state.people.scores[name] for name in changed)
        raise InputError(
            f"{table}: the {'score' if has_score else 'group or priority'} has changed for "
            f"{listing(changed, spell=quote)}. If the first was a mistake, give `fairco round "
            "correct` first. If not, restore it or leave the row out. If these are other people, "
            "give them ids of their own. Nothing was drawn."
        )
    names = listing(behind, spell=quote)
    return [f"{table}: still has what was corrected for {names}. The correction stands."] * bool(
        behind
    )


def known_as(state: State, name: str) -> str:
    """An id as the record has it. Its invisible characters need not be typed."""
    if same_form(name) in state.known:
        return state.known[same_form(name)]
    alike = [other for other in state.people.scores if as_seen(other) == as_seen(name)]
    return alike[0] if len(alike) == 1 else name


def _require_no_twins(new: Iterable[str], absent: Iterable[str], table: Source) -> None:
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
