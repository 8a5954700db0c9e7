"""The command line, and the safety of what it writes."""

import json
import os
import pty
import resource
import signal
import subprocess
from pathlib import Path

import polars as pl
import pytest
from helpers import FAIRCO, POLICIES, log_of, python, wait_until, write

import fairco_sim as fc


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_run_writes_its_files_and_analyze_rebuilds_the_summary(fairco):
    shown = fairco("run", "admissions").stdout
    assert shown.endswith("Report:  runs/admissions-1/report.html\n")
    assert "Got in" in shown
    in_full = fairco("analyze", "runs/admissions-1").stdout
    assert all(
        part in in_full for part in ("floor 50, bound 250", "Linear utility", "Fairness gap")
    )
    folder = Path("runs/admissions-1")
    assert names_in(folder) == [
        "candidates.csv",
        "events.jsonl",
        "report.html",
        "summary.json",
    ]
    assert pl.read_csv(folder / "candidates.csv").equals(fc.simulate("admissions").candidates)
    assert fairco("analyze", folder, "--json").stdout == (folder / "summary.json").read_text()


def test_results_are_replaced_only_by_force_and_leave_nothing_stale(fairco):
    fairco("run", "replay", "--out", "r", "--no-report")
    assert "--force" in fairco("run", "replay", "--out", "r", status=2).stderr
    fairco("run", "hiring", "--out", "r", "--force", "--no-report")
    assert Path("r/events.jsonl").read_bytes() == log_of("hiring")
    fairco("run", "replay", "--out", "r", "--force", "--no-report", "--engine", "batch")
    assert names_in("r") == ["candidates.csv", "summary.json"]


def test_init_check_schema_policies_and_version(fairco):
    fairco("init", "mine"), fairco("init", "replay")
    assert "mine is valid: about 1,200 candidates" in fairco("check", "mine.yaml").stdout
    assert "about 40 candidates" in fairco("check", "replay.yaml").stdout
    assert "exists" in fairco("init", "mine", status=2).stderr
    assert json.loads(fairco("schema").stdout)["required"] == ["cohort", "candidates"]
    listed = fairco("policies").stdout
    assert all(name in listed for name in POLICIES)
    assert fairco("--version").stdout == f"fairco-sim {fc.__version__}\n"


def test_every_public_name_loads():
    assert all(getattr(fc, name).__doc__ for name in fc.__all__)


def test_help_imports_no_heavy_library():
    script = """
import sys
from fairco_sim.cli import app
app(["--help"], standalone_mode=False)
print({"numpy", "scipy", "numba", "polars", "altair", "vl_convert", "openpyxl"} & set(sys.modules))
"""
    assert python(script).endswith("set()\n")


def test_a_name_never_steers_a_path(fairco):
    fairco("run", "replay", "--set", "name=../../etc/x", "--no-report")
    assert names_in("runs") == ["etc-x-1"]
    assert "cannot name a file" in fairco("init", "../x", status=2).stderr


def test_ids_stay_text_in_files_and_on_the_terminal(fairco):
    ids = ["=1+1", "@SUM(A1)", "+cmd", "-x", "-5", "[bold]a[/nope]", "b\x1b[2J", ":smile:"]
    pl.DataFrame({"id": ids, "score": 0.5}).write_csv("t.csv")
    shown = fairco("select", "t.csv", "--cohort", 8, "--out", "d").stdout
    assert all(text in shown for text in ("[bold]a[/nope]", r"b\x1b[2J", ":smile:"))
    assert set(pl.read_csv("d/selection.csv")["id"]) == {"'" + name for name in ids[:4]} | set(
        ids[4:]
    )
    assert json.loads(Path("d/receipt.json").read_text())["cohort"] == sorted(ids)


def fails(*arguments, **options):
    done = subprocess.run([*FAIRCO, *arguments], stderr=subprocess.PIPE, text=True, **options)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    return done.stderr


@pytest.mark.parametrize(("size", "culprit"), [(2000, "events.jsonl"), (100_000, "report.html")])
def test_a_full_disk_is_one_line_and_earlier_results_survive(size, culprit, fairco):
    fairco("run", "replay", "--out", "r", "--no-report")
    before = {path: path.read_bytes() for path in Path("r").iterdir()}

    def shrink_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    message = fails("run", "replay", "--seed", "2", "--out", "r", "--force", preexec_fn=shrink_disk)
    assert message.startswith(f"Cannot write r/{culprit}")
    assert {
        path: path.read_bytes() for path in Path("r").iterdir() if path.suffix != ".partial"
    } == before


def test_an_unwritable_folder_and_a_closed_pipe_are_one_line_each():
    write("file", "")
    assert fails("run", "replay", "--out", "file/r").startswith("Cannot write file/r")
    reader, writer = os.pipe()
    os.close(reader)
    for command in ("policies", "schema"):
        assert fails(command, stdout=writer) == "Cannot write standard output: Broken pipe.\n"
    os.close(writer)


@pytest.mark.parametrize("runtime", ["trio", "asyncio", "direct"])
def test_ctrl_c_is_one_line_and_the_log_is_readable(runtime):
    command = [
        *FAIRCO,
        "run",
        "admissions",
        "--set",
        "window=10000",
        "--out",
        "r",
        "--runtime",
        runtime,
    ]
    log = Path("r/events.jsonl")
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: log.exists() and log.stat().st_size > 50_000)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "Stopped by Ctrl-C. The log so far is in r/events.jsonl.\n"
    assert process.returncode == 130
    assert log.read_bytes().endswith(b"}\n")
    assert not fc.analyze(log).summary["complete"]


def test_watching_draws_the_round_and_writes_the_same_log():
    screen, terminal = pty.openpty()
    command = [
        *FAIRCO,
        "run",
        "grant-deadline",
        "--watch",
        "--speed",
        "100",
        "--out",
        "r",
        "--no-report",
    ]
    shown = b""
    with subprocess.Popen(
        command, stdout=terminal, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        try:
            while part := os.read(screen, 65536):
                shown += part
        except OSError:  # how Linux ends a terminal
            pass
    os.close(screen)
    assert process.returncode == 0
    assert min(shown.count(part) for part in (b"Review queue", b"Floor", b"Latest notices")) > 5
    assert Path("r/events.jsonl").read_bytes() == log_of("grant-deadline")


@pytest.mark.parametrize("flags", [("--engine", "bach"), ("--watch", "--speed", "-1")])
def test_a_refused_run_shows_only_its_reason_and_leaves_no_folder(fairco, flags):
    refusal = fairco("run", "hiring", "--out", "r", *flags, status=2).output
    assert (refusal.count("\n"), names_in(".")) == (1, [])
