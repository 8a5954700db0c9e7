"""What priority, reserves and caps do, in words. It serves real draws and simulated rounds."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fairco_sim.report.digest import Table
from fairco_sim.selection.stated_quotas import EVERY_GROUP
from fairco_sim.wording import NOTHING, in_full, joined, money, percent

Effects = Sequence[Mapping[str, Any]]  # each as an `Effect` has it, with `binds`

WITHIN_GROUPS = "That holds among people whom the rules treat alike, not across a rule that binds."
_MOST_NAMED = 3


def rule_name(effect: Mapping[str, Any]) -> str:
    group = "each group" if effect["group"] == EVERY_GROUP else effect["group"]
    if effect["rule"] == "priority":
        return f"priority for {group}"
    relation = "for" if effect["rule"] == "reserve" else "on"
    return f"{effect['rule']} of {money(in_full(effect['limit']))} {relation} {group}"


def which_bind(effects: Effects) -> Iterator[str]:
    binding = [each for each in effects if each["binds"]]
    if not binding:
        none = "The rule does not bind" if len(effects) == 1 else "No rule binds"
        yield from [f"{none}: the chances are as they would be anyway."] * bool(effects)
    elif len(binding) > _MOST_NAMED:
        some = "All" if len(binding) == len(effects) else f"{len(binding)} of the"
        yield f"{some} {len(effects)} rules bind: they change who has what chance."
    else:
        names = joined([f"the {rule_name(each)}" for each in binding])
        verb = "binds: it changes" if len(binding) == 1 else "bind: they change"
        yield f"{names[0].upper()}{names[1:]} {verb} who has what chance."


def effects_table(effects: Effects, has_budget: bool = False, of: str = "seats") -> list[Table]:
    def amount(value: float) -> str:
        return money(value) if has_budget else f"{value:,.1f}".removesuffix(".0")

    def change(before: str, after: str) -> str:
        return after if before == after else f"{before} → {after}"

    def chances(asked: float, without: float, gets: float) -> str:
        return change(percent(without / asked), percent(gets / asked)) if asked else NOTHING

    rows = [
        [
            (name := rule_name(each))[0].upper() + name[1:],
            f"{each['people']:,}",
            change(amount(each["without"]), amount(each["gets"])),
            chances(each["asked"], each["without"], each["gets"]),
            chances(each["others_asked"], each["others_without"], each["others_get"]),
        ]
        for each in effects
    ]
    columns = (
        ["They get", "Of what they ask", "The others"]
        if has_budget
        else [f"Their {of}", "Their chance", "Others' chance"]
    )
    note = "Means, without that one rule → with it. One figure means no change."
    if any(each["binds"] and amount(each["gets"]) == amount(each["without"]) for each in effects):
        note += " A rule can bind and show none, if another would do its work."
    if any(each["group"] == EVERY_GROUP for each in effects):
        note += " A cap on each group counts those that it holds back."
    return [Table("What each rule does", ["Rule", "People", *columns], rows, note)] * bool(rows)
