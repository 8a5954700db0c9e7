"""Draws and rounds that are published with no names."""

import hashlib
import json
import re
import shutil
import stat
from pathlib import Path

import polars as pl
import pytest
from helpers import QUICKNET, write

import fairco_sim as fc

DUE, SIGNATURE = QUICKNET[1000]
BEFORE, AFTER = "2023-08-23T15:10:00Z", "2023-08-23T16:00:00Z"
PEOPLE = pl.DataFrame(
    {
        "Surname": [f"Quill-{n:02}" for n in range(24)],
        "Marking": [(n * 37) % 101 for n in range(24)],
        "Parish": ["hill", "vale", "unruled"] * 8,
        "Kin": ["brother"] * 6 + ["nobody"] * 18,
        "Wish": [100, 250] * 12,
        "Mail": [f"box{n}@example.org" for n in range(24)],
    }
)
READING = {"id": "Surname", "score": "Marking", "scale": "0:100", "keep": "Mail"}
RULES = {"group": "Parish", "reserve": {"hill": "25%"}, "priority": "Kin=brother"}
SECRETS = re.compile("Quill|Surname|Marking|Parish|Kin\\b|brother|Wish|Mail|example\\.org|unruled")
FLAGS = [part for name, value in READING.items() for part in (f"--{name}", value)]


def entry_name(name, code):
    """As docs/draw-procedure.md gives it, for a plain id."""
    framed = "".join(f"{len(each)}:{each}," for each in (name, code.replace("-", "")))
    return hashlib.sha256(f"fairco-entry-1{framed}".encode()).hexdigest()[:40]


def entries_in(folder):
    rows = pl.read_csv(Path(folder, "codes.csv"), infer_schema=False).select("id", "code").rows()
    return {name: entry_name(name, code) for name, code in rows}


def published(folder):
    return {path.name: path.read_text() for path in Path(folder, "public").iterdir()}


def assert_gives_nobody_away(folder, names):
    public, codes = published(folder), pl.read_csv(Path(folder, "codes.csv"))
    assert sorted(public) == names
    assert codes.columns == ["id", "code", "Mail"]
    text = "".join(public.values())
    assert SECRETS.findall(text) == []
    assert not any(code in text or code.replace("-", "") in text for code in codes["code"])
    for secret in ("codes.csv", "draw-key.json"):
        assert stat.S_IMODE(Path(folder, secret).stat().st_mode) == 0o600


def said(result):
    return " ".join(result.output.split())


@pytest.fixture
def select(fairco):
    PEOPLE.write_csv("people.csv")

    def run(*more, status=0):
        flags = ("people.csv", "--cohort", 6, "--waitlist", 3, "--private", "--out", "d", *FLAGS)
        return fairco("select", *flags, *more, status=status)

    return run


@pytest.fixture
def committed(select, clock):
    clock(BEFORE)
    printed = select("--draw-at", DUE)
    clock(AFTER)
    return printed


@pytest.fixture
def live():
    opened = fc.open_round("r", 6, waitlist=3, expect=(20, 30), private=True, **READING, **RULES)
    opened.add(PEOPLE[:12], seed="first")
    return opened


@pytest.mark.parametrize(
    "terms", [{"cohort": 6}, {"cohort": 6, **RULES}, {"budget": 900, "amount": "Wish", **RULES}]
)
def test_it_is_the_plain_draw_among_the_entries_and_publishes_nothing_else(terms):
    terms |= READING | {"waitlist": 3, "seed": "s"}
    drawn = fc.draw(PEOPLE, private=True, **terms)
    fc.save(drawn, "d")
    entries = entries_in("d")
    plain = fc.draw(PEOPLE.with_columns(pl.col("Surname").replace(entries)), **terms)
    for part in ("cohort", "waitlist", "awards"):
        assert json.dumps(drawn.receipt.get(part)) == json.dumps(plain.receipt.get(part))
    hidden = drawn.candidates.with_columns(pl.col("id").replace(entries)).sort("id")
    assert hidden.equals(plain.candidates)
    assert_gives_nobody_away("d", ["check.html", "receipt.json"])
    for path in ("d", "d/public", "d/public/check.html"):
        assert fc.verify(path).fingerprint == drawn.summary["fingerprint"]
    assert fc.verify("d/public/receipt.json", PEOPLE)
    assert fc.verify(drawn.receipt)


def test_codes_are_long_and_each_is_new(monkeypatch):
    monkeypatch.undo()
    codes = [c for _ in range(2) for c in fc.draw(PEOPLE, 6, private=True, **READING).codes["code"]]
    assert len(set(codes)) == 48
    assert all(re.fullmatch("[0-9A-HJKMNP-TV-Z]{4}(-[0-9A-HJKMNP-TV-Z]{4}){3}", c) for c in codes)
    assert all(len(set(letters)) > 8 for letters in zip(*codes, strict=True) if "-" not in letters)


def test_drawing_again_keeps_the_codes_and_so_the_result(select):
    first = said(select("--seed", "s"))
    assert "The codes were made when the seed was already known" in first
    before = Path("d/codes.csv").read_bytes(), published("d")
    assert "holds other results" in said(select("--seed", "s", status=2))
    for lost in ("nothing", "draw-key.json", "codes.csv"):
        Path("d", lost).unlink(missing_ok=True)
        assert said(select("--seed", "s", "--force")) == first
        assert (Path("d/codes.csv").read_bytes(), published("d")) == before


def test_a_plain_draw_in_its_place_removes_nobodys_codes(select):
    select("--seed", "s")
    plain = fc.draw(PEOPLE, 6, seed="s", **READING)
    for secret in ("draw-key.json", "codes.csv"):
        with pytest.raises(fc.InputError, match="whose codes would be lost"):
            fc.save(plain, "d", force=True)
        Path("d", secret).unlink()
    fc.save(plain, "d", force=True)
    assert (published("d"), Path("d/codes.csv").exists()) == ({}, False)
    write("d/codes.csv", "mine")
    fc.save(plain, "d", force=True)
    assert "would be lost" in said(select("--force", status=2))
    assert Path("d/codes.csv").read_text() == "mine"


def test_a_dry_run_makes_no_codes(select):
    assert "codes" not in said(select("--dry-run"))
    assert [path.name for path in Path("d").iterdir()] == ["selection.csv"]


@pytest.mark.parametrize("lost", ["nothing", "codes.csv", "draw-key.json", "selection.csv"])
def test_revealing_keeps_the_codes(committed, fairco, lost):
    assert "already known" not in said(committed)
    assert_gives_nobody_away("d", ["check.html", "commitment.json"])
    assert fc.verify("d/public").fingerprint == committed.stdout.split()[-1]
    codes, entries = Path("d/codes.csv").read_bytes(), entries_in("d")
    Path("d", lost).unlink(missing_ok=True)
    for folder in ("d/public", "d"):
        fairco("reveal", folder, "--signature", SIGNATURE)
        assert Path("d/codes.csv").read_bytes() == codes
        assert_gives_nobody_away("d", ["check.html", "commitment.json", "receipt.json"])
    winners = pl.read_csv("d/selection.csv").filter("selected")["id"]
    assert sorted(map(entries.get, winners)) == fc.verify("d").receipt["cohort"]
    assert fc.verify("d").fingerprint == committed.stdout.split()[-1]


def test_anyone_can_reveal_what_was_published_but_an_organiser_needs_the_codes(committed):
    shutil.copytree("d/public", "theirs")
    shutil.copytree("d", "lost", ignore=shutil.ignore_patterns("codes.csv", "draw-key.json"))
    theirs, ours = (fc.reveal(each, signature=SIGNATURE) for each in ("theirs", "d"))
    assert theirs.receipt == ours.receipt
    assert "selection.csv was checked too, and agrees with the draw." in fc.verify("theirs").notes
    with pytest.raises(fc.InputError, match="has neither"):
        fc.reveal("lost", signature=SIGNATURE)


def test_it_verifies_with_no_codes_and_says_what_it_could_not_check(select):
    select("--seed", "s")
    Path("d/codes.csv").unlink()
    assert "selection.csv was checked too, and agrees with the draw." in fc.verify("d").notes
    Path("d/draw-key.json").unlink()
    assert (found := fc.verify("d"))
    assert any("were not checked" in note for note in found.notes)
    with pytest.raises(fc.InputError, match="only its organiser's"):
        fc.verify("d", PEOPLE)


@pytest.mark.parametrize(
    ("file", "old", "new", "problem"),
    [
        ("public/check.html", "You were not selected", "You lost", "is not the page"),
        ("public/check.html", "</main>", "</main><script>0</script>", "is not the page"),
        ("public/check.html", '"seed":"s"', '"seed":"t"', "holds another draw"),
        ("public/receipt.json", "370000000000", "380000000000", "entries are not those"),
        ("public/receipt.json", '"seed": "s"', '"seed": "t"', "not in the redraw"),
        ("selection.csv", "true", "false", "`selected` is not what was drawn"),
    ],
)
def test_an_edit_is_found(select, file, old, new, problem):
    select("--seed", "s")
    write(Path("d", file), Path("d", file).read_text().replace(old, new, 1))
    assert problem in " ".join(fc.verify("d").differences)


def test_a_page_may_have_other_line_ends_but_not_be_of_another_draw(select):
    select("--seed", "s")
    page = Path("d/public/check.html")
    page.write_bytes(page.read_bytes().replace(b"\n", b"\r\n"))
    assert fc.verify("d/public")
    fc.save(fc.draw(PEOPLE, 6, private=True, **READING), "other")
    shutil.copytree("other/public", "d/public", dirs_exist_ok=True)
    assert "has another draw" in fc.verify("d").differences[0]
    changed = PEOPLE.with_columns(pl.col("Marking").replace(37, 38))
    assert "one score differs" in fc.verify("other", changed).differences[0]


@pytest.mark.parametrize(
    "damage",
    [{"ids": ["ann"] * 24}, {"scores": [0.5] * 24}, {"scores": [1]}, {"groups": [""] * 24}],
)
def test_damaged_entries_are_refused(damage):
    receipt = fc.draw(PEOPLE, 6, private=True, **READING).receipt
    with pytest.raises(fc.InputError, match="`entries` are damaged"):
        fc.verify(receipt | {"entries": receipt["entries"] | damage})


@pytest.mark.parametrize(
    ("change", "terms", "warning"),
    [
        ({}, {"cohort": 6, **RULES, "priority": None}, None),
        ({}, {"budget": 900, "amount": "Wish"}, None),
        ({"Parish": ["hill"] * 12 + ["vale"] * 11 + ["x"]}, {"cohort": 6, "group": "Parish"}, None),
        (
            {"Parish": ["hill"] * 2 + ["vale"] * 22},
            {"cohort": 6, "group": "Parish", "cap": {"hill": 1}},
            "so small that they give people away: 'hill' (2).",
        ),
        (
            {"Parish": ["hill"] * 23 + ["vale"]},
            {"cohort": 6, "group": "Parish", "reserve": {"hill": 1}},
            "all others (1)",
        ),
        ({"Kin": ["brother"] + ["no"] * 23}, {"cohort": 6, "priority": "Kin=brother"}, "ther' (1)"),
        ({"Wish": [77] + [100] * 23}, {"budget": 900, "amount": "Wish"}, "1 of the 24 ask for"),
        ({}, {"cohort": 6, **RULES}, "For 6 of the 24, group and priority together"),
        ({}, {"cohort": 2}, "With so few offers"),
        ({}, {"cohort": 6, "id": "#row"}, "The ids are row numbers"),
    ],
)
def test_it_warns_of_just_what_gives_someone_away(change, terms, warning):
    people = PEOPLE.with_columns(pl.Series(name, cells) for name, cells in change.items())
    plain, notes = (
        fc.draw(people, dry_run=True, private=private, **READING | terms).summary["notes"]
        for private in (False, True)
    )
    assert [warning in note for note in notes if note not in plain] == [True] * bool(warning)


def test_a_round_is_the_plain_one_among_its_entries(live):
    live.add(PEOPLE, seed="second")
    entries = entries_in("r")
    hidden = PEOPLE.with_columns(pl.col("Surname").replace(entries))
    plain = fc.open_round("plain", 6, waitlist=3, expect=(20, 30), **READING, **RULES)
    plain.add(hidden[:12], seed="first")
    plain.add(hidden, seed="second")
    mistyped = live.status()["held"][0]
    for each, name in ((live, mistyped), (plain, entries[mistyped])):
        each.correct(name, 99, reason="Typed as 9")
        each.close(seed="last")
    leavers = live.status()["offered"][:2]
    promoted = plain.withdraw(*map(entries.get, leavers))
    assert [entries[name] for name in live.withdraw(*leavers)] == promoted != []

    for name in ("status.csv", "selection.csv", "rejected-2.csv"):
        ours = pl.read_csv(Path("r", name)).with_columns(pl.col("id").replace(entries)).sort("id")
        assert ours.equals(pl.read_csv(Path("plain", name)))
    assert_gives_nobody_away("r", ["check.html", "receipt.json", "record.jsonl"])
    for step in map(json.loads, published("r")["record.jsonl"].splitlines()):
        assert all(step[key] == sorted(step[key]) for key in {"ids", "rejected"} & step.keys())
    for path in ("r", "r/public", "r/public/check.html", "r/receipt.json", "r/public/receipt.json"):
        assert fc.verify(path), path
    assert repr(mistyped) in " ".join(fc.verify("r").notes)
    assert SECRETS.findall(" ".join(fc.verify("r/public").notes)) == []
    assert fc.analyze("r").summary["candidates"] == 24

    Path("r/public/record.jsonl").unlink()  # the page still has the step after the close
    assert fc.verify("r/public/receipt.json")


def test_a_round_keeps_its_codes_through_repeats_and_a_reveal(clock):
    clock(BEFORE)
    live = fc.open_round("r", 6, private=True, **READING)
    assert live.add(PEOPLE, dry_run=True).notes == []
    assert entries_in("r") == {}
    assert live.add(PEOPLE, draw_at=DUE).notes == []
    entries = entries_in("r")
    live.add(PEOPLE, draw_at=DUE)
    clock(AFTER)
    assert set(fc.reveal("r/public", signature=SIGNATURE).rejected) < set(entries)
    assert entries_in("r") == entries
    assert fc.verify("r/public").fingerprint == live.status()["fingerprint"]


def test_a_round_survives_the_loss_of_either_secret_file(live):
    codes = Path("r/codes.csv").read_bytes()
    Path("r/codes.csv").unlink()
    assert fc.verify("r")
    live.status()
    assert Path("r/codes.csv").read_bytes() == codes

    Path("r/draw-key.json").unlink()
    assert fc.verify("r")
    with pytest.raises(fc.InputError, match="give the first `fairco round open` again"):
        live.add(PEOPLE, seed="second")
    with pytest.raises(fc.InputError, match="on other terms"):
        fc.open_round("r", 7, waitlist=3, expect=(20, 30), private=True, **READING, **RULES)
    fc.open_round("r", 6, waitlist=3, expect=(20, 30), private=True, **READING, **RULES)
    assert len(live.add(PEOPLE, seed="second").new) == 12
    assert Path("r/codes.csv").read_bytes().startswith(codes)


def test_an_older_key_stops_a_round_rather_than_enter_people_twice(live):
    older = Path("r/draw-key.json").read_bytes()
    live.add(PEOPLE[:18], seed="second")
    write("r/draw-key.json", older)
    with pytest.raises(fc.InputError, match=r"6 of the 18 entries are missing.*move the key away"):
        live.add(PEOPLE, seed="third")


def test_what_the_office_added_to_the_codes_is_kept_and_kept_secret(live):
    edited = Path("r/codes.csv").read_text().replace("\n", ",sent\n")
    write("r/codes.csv", edited)
    notes = " ".join(live.add(PEOPLE[:14], seed="second").notes)
    assert all(each in notes for each in ("codes-edited-1.csv", "so small", "already known"))
    assert Path("r/codes-edited-1.csv").read_text() == edited
    assert stat.S_IMODE(Path("r/codes-edited-1.csv").stat().st_mode) == 0o600


def test_a_reason_is_public_and_may_name_nobody(live, fairco):
    name = live.status()["held"][0]
    address = PEOPLE.filter(Surname=name)["Mail"][0]
    for reason in (f"{name} wrote in", f"See {address.upper()}.", "Swapped with Quíll 11"):
        with pytest.raises(fc.InputError, match="the reason is published"):
            live.correct(name, 50, reason=reason)
    printed = fairco("round", "correct", "r", name, "--score", 50, "--reason", "Typed as 5")
    assert "The reason is public" in said(printed)
    assert "Typed as 5" in published("r")["check.html"]


def test_only_the_ladder_is_private(fairco):
    assert "ladder" in said(fairco("round", "open", "r", "--cohort", 2, "--private"))
    assert "other terms" in said(
        fairco("round", "open", "r", "--cohort", 2, "--policy", "ladder", status=2)
    )
    refused = fairco(
        "round", "open", "s", "--cohort", 2, "--private", "--policy", "top-k", status=2
    )
    assert "--private needs --policy ladder" in said(refused)


def test_a_page_is_never_passed_unchecked(select):
    fc.open_round("plain", 2, policy="ladder")
    steps = json.dumps({"steps": [json.loads(Path("plain/record.jsonl").read_text())]})
    write("plain/check.html", f'<script type="application/json" id="published">{steps}</script>')
    assert "check.html was not checked: only a private draw has one." in fc.verify("plain").notes
    with pytest.raises(fc.InputError, match="holds no private draw"):
        fc.verify("plain/check.html")
    select()
    shutil.copy("d/selection.csv", "d/public")
    for folder in ("d", "d/public"):
        assert "also has 'selection.csv'" in " ".join(fc.verify(folder).notes)
    assert "first take out what may give people away: selection.csv" in said(select("--force"))


def test_a_step_taken_again_from_a_backup_gives_the_same_codes_and_result(live):
    shutil.copytree("r", "backup")
    first, again = (fc.Round(Path(each)).add(PEOPLE, seed="second") for each in ("r", "backup"))
    assert (entries_in("r"), first.rejected) == (entries_in("backup"), again.rejected)


def test_an_id_that_a_spreadsheet_changed_in_the_codes_is_named(committed, select):
    write("d/codes.csv", Path("d/codes.csv").read_text().replace("Quill-07", "Quill-7"))
    shutil.rmtree("d/public")
    for notes in (fc.reveal("d", signature=SIGNATURE).summary["notes"], fc.verify("d").notes):
        assert "will not work for 'Quill-7'" in " ".join(notes)
    assert sorted(published("d")) == ["check.html", "commitment.json", "receipt.json"]
    Path("d/draw-key.json").unlink()
    with pytest.raises(fc.InputError, match="These match no entry: 'Quill-7'"):
        fc.reveal("d", signature=SIGNATURE)
    assert "get a new one: 'Quill-07'" in said(select("--force"))
