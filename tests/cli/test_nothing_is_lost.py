"""One rule for every command that writes: only its own earlier results go, unless it is forced."""

import shlex
import shutil
from pathlib import Path

import openpyxl
import polars as pl
import pytest
import typer
from helpers import FIXTURES, QUICKNET, write
from typer.testing import CliRunner

import fairco_sim as fc
from fairco_sim import folders
from fairco_sim.cli import app
from fairco_sim.report import page

DUE, SIGNATURE = QUICKNET[1000]
TABLE = "id,score,applied,decided\n" + "".join(
    f"P{n},0.{n + 10},2024-01-{n + 1:02},2024-02-{n + 1:02}\n" for n in range(24)
)
SCENARIO = "{{seed: 1, cohort: 2, window: 1, candidates: [{{file: {}, arrivals: poisson}}]}}"
QUICK = "--replications 2 --jobs 1"

# What is done first, the command, and files that it would write or remove. IN is its table, and
# SCENARIO one that names that table.
WRITERS = {
    "run": ("", "run SCENARIO --out d", "events.jsonl candidates.csv report.html results.csv"),
    "compare": ("", f"compare SCENARIO --policies top-k {QUICK} --out d", "results.csv audit.csv"),
    "sweep": ("", f"sweep SCENARIO {QUICK} --out d", "results.csv summary.json report.html"),
    "sweep again": (
        f"sweep SCENARIO {QUICK} --out d",
        f"sweep SCENARIO {QUICK} --out d",
        "candidates.csv summary.json report.html",
    ),
    "sweep charts": ("", f"sweep SCENARIO {QUICK} --charts d", "one.png"),
    "audit": (
        "",
        "audit SCENARIO --draws 100 --jobs 1 --out d --report d/a.html --charts d",
        "audit.csv a.html one.svg",
    ),
    "audit again": (
        "audit SCENARIO --draws 100 --jobs 1 --out d",
        "audit SCENARIO --draws 100 --jobs 1 --out d",
        "candidates.csv summary.json report.html",
    ),
    "analyze": (
        "",
        "analyze IN --out d --report d/a.html --charts d",
        "candidates.csv a.html one.png one.svg",
    ),
    "fit": ("", "fit IN --out d/f.yaml", "f.yaml f.html"),
    "init": ("", "init new", "../new.yaml"),
    "select": (
        "",
        "select IN --cohort 2 --out d --report d/a.html",
        "selection.csv candidates.csv receipt.json .lock a.html",
    ),
    "reveal": (
        f"select IN --cohort 2 --draw-at {DUE} --out d",
        f"reveal d IN --signature {SIGNATURE}",
        "candidates.csv results.csv report.html selection.csv selection.xlsx receipt.json",
    ),
    "round open": ("", "round open d --cohort 2", "record.jsonl selection.csv rejected-1.csv"),
    "round add": ("round open d --cohort 2", "round add d IN --seed a", "rejected-1.csv .a.tmp"),
    **{
        f"round {step}": (
            "round open d --cohort 30 --waitlist 1; round add d IN --seed a"
            + "; round close d --seed b" * (step == "accept"),
            f"round {step} d {words}",
            "tell-3.csv tell-4.csv kept.json candidates.csv",
        )
        for step, words in (
            ("accept", "P1"),
            ("seats", "31"),
            ("correct", "P1 --score 1 --reason typo"),
        )
    },
    "round withdraw": (
        "round open d --cohort 30; round add d IN --seed a",
        "round withdraw d P1",
        "rejected-1.csv candidates.csv",
    ),
    "round close": (
        "round open d --cohort 2; round add d IN --seed a",
        "round close d --seed b",
        "selection.csv receipt.json rejected-at-close.csv",
    ),
}
CASES = [(command, name) for command, (*_, names) in WRITERS.items() for name in names.split()]
READ_ONLY = {"app", "verify", "check", "schema", "policies", "round status"}


@pytest.fixture(autouse=True)
def _one_small_chart(monkeypatch, clock):
    import altair

    chart = altair.Chart(altair.Data(values=[{}]), title=altair.Title("Why?", subtitle=["So."]))
    monkeypatch.setattr(page, "_charts", lambda *_, **__: {"one": chart.mark_point()})
    clock("2023-08-23T15:10:00Z")
    Path("d").mkdir()


def attempt(commands, table="people.csv"):
    write("s.yaml", SCENARIO.format(table))
    for command in filter(None, commands.split("; ")):
        words = [{"IN": table, "SCENARIO": "s.yaml"}.get(w, w) for w in shlex.split(command)]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code in (0, 2), result.output
    return result if commands else None


def test_every_command_is_here_or_writes_nothing():
    commands = dict(typer.main.get_command(app).commands)
    names = {f"round {name}" for name in commands.pop("round").commands} | set(commands)
    assert names - READ_ONLY <= set(WRITERS)


@pytest.mark.parametrize(("command", "name"), CASES)
def test_a_file_of_the_users_survives(command, name):
    before, words, _ = WRITERS[command]
    write("people.csv", TABLE)
    attempt(before)
    theirs = write(Path("d", name), "My own notes\n")
    result = attempt(words)
    assert theirs.read_text() == "My own notes\n"
    assert result.exit_code == 0 or theirs.name in result.stderr


@pytest.mark.parametrize(
    ("command", "name"),
    [(command, name) for command, name in CASES if command != "init" and "round" not in command],
)
def test_the_input_survives_even_force(command, name):
    before, words, _ = WRITERS[command]
    write("people.csv", TABLE)
    attempt(before)
    source = write(Path("d", name), TABLE)
    attempt(f"{words} --force", str(source))
    assert source.read_text() == TABLE


@pytest.mark.parametrize("command", [name for name in WRITERS if "round" not in name])
def test_force_replaces_what_is_in_the_way(command):
    before, words, names = WRITERS[command]
    write("people.csv", TABLE)
    attempt(before)
    for name in names.split():
        write(Path("d", name), "My own notes\n")
    assert attempt(words).exit_code == 2
    assert attempt(f"{words} --force").exit_code == 0


def test_reveal_leaves_the_table_and_other_results_in_its_folder():
    write("people.csv", TABLE)
    attempt(WRITERS["reveal"][0])
    for name in ("candidates.csv", "results.csv", "report.html"):
        write(f"d/{name}", TABLE)
    assert attempt(WRITERS["reveal"][1], "d/candidates.csv").exit_code == 0
    assert len(folders.results_in(Path("d"))) == 6


@pytest.mark.parametrize(
    ("command", "name"),
    [("reveal", "selection.csv"), ("sweep again", "results.csv"), ("audit again", "audit.csv")],
)
def test_a_column_added_to_a_result_is_not_lost(command, name):
    before, words, _ = WRITERS[command]
    write("people.csv", TABLE)
    attempt(before)
    pl.read_csv(f"d/{name}").with_columns(remark=pl.lit("mine")).write_csv(f"d/{name}")
    result = attempt(words.replace(" IN", ""))
    assert result.exit_code == 0 if command == "reveal" else name in result.stderr
    assert "remark" in pl.read_csv(f"d/{name}").columns


@pytest.mark.parametrize("name", ["a.html", "one.svg", "one.png"])
def test_an_earlier_report_or_chart_is_replaced_until_it_is_edited(name):
    write("people.csv", TABLE)
    words, path = "analyze IN --report d/a.html --charts d", Path("d", name)
    assert [attempt(words).exit_code, attempt(words).exit_code] == [0, 0]
    edited = path.read_bytes().replace(b"Why?", b"How?") + b"\n" * (name == "one.png")
    write(path, edited)
    assert attempt(words).exit_code == 2
    assert path.read_bytes() == edited


def test_a_report_of_an_earlier_release_is_replaced():
    old = Path(shutil.copy(FIXTURES / "release-0.2" / "run" / "report.html", "old.html"))
    fc.write_report(fc.simulate("replay", 99), old)
    assert "seed 99" in old.read_text("utf-8")


def test_a_saved_sweep_is_not_replaced_by_its_own_analysis():
    write("people.csv", TABLE)
    attempt(WRITERS["sweep"][1])
    assert "would replace" in attempt("analyze d --out d --force").stderr


def test_python_never_replaces_an_input_by_any_name():
    source = write("d/candidates.csv", TABLE)
    Path("linked.csv").hardlink_to(source)
    scenario = write("d/summary.json", SCENARIO.format("../people.csv"))
    write("people.csv", TABLE)
    for save in (
        lambda: fc.save(fc.draw("linked.csv", 2), "d", force=True),
        lambda: fc.save(fc.simulate(scenario), "d", force=True),
        lambda: fc.simulate(scenario, log="people.csv"),
    ):
        with pytest.raises(fc.InputError, match="would replace"):
            save()
    assert source.read_text() == Path("people.csv").read_text() == TABLE


def test_a_sheet_added_to_a_commitments_workbook_is_not_lost():
    write("people.csv", TABLE)
    attempt(f"{WRITERS['reveal'][0]} --format xlsx")
    book = openpyxl.load_workbook("d/selection.xlsx")
    book.create_sheet("Contacts").append(["P1", "555"])
    book.save("d/selection.xlsx")
    assert "selection.xlsx exists" in attempt(WRITERS["reveal"][1]).stderr
    assert "Contacts" in openpyxl.load_workbook("d/selection.xlsx").sheetnames
