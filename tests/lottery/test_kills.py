"""A real kill at each write of each step. Nothing is lost, and nothing is drawn twice."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import QUICKNET, applicants

import fairco_sim as fc

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGKILL")

SCORES = [0.9, 0.2, 0.55, 1.0, 0.0, 0.5, 0.7, 0.32, 0.6, 0.85, 0.1, 0.58]
DUE, SIGNATURE = QUICKNET[1000]
KILLED_AT_A_WRITE = """
import itertools, os, signal, sys
import fairco_sim as fc

def deadly(write, fatal):
    def call(*args):
        if next(calls) == fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        return write(*args)
    return call

fc.reveal, fc.load_round  # imported once, before the forks and before any thread starts
for number, folder in enumerate(sys.argv[2:]):
    if not (child := os.fork()):
        calls, fatal = itertools.count(1), number or len(sys.argv) - 2  # which is never reached
        os.fsync, os.replace = deadly(os.fsync, fatal), deadly(os.replace, fatal)
        eval(sys.argv[1])
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


def copies_killed_during(call, writes):
    """Copies of `start`: one in which the call ended, and one for each write at which it died."""
    copies = [str(shutil.copytree("start", f"copy-{number}")) for number in range(writes + 1)]
    command = [sys.executable, "-c", KILLED_AT_A_WRITE, call, *copies]
    assert subprocess.check_output(command, text=True, timeout=120).split() == [
        "0",
        *["-9"] * writes,
    ]
    return copies


def state_of(folder):
    if not Path(folder, "record.jsonl").exists():
        return None
    return fc.load_round(folder).status() | {
        "fingerprint": None,
        "notes": None,
    }  # of time and files


def names_in(folder):
    return {path.name for path in Path(folder).glob("[!.]*")}


@pytest.mark.parametrize(
    ("steps_before", "call", "writes"),
    [
        (0, "fc.open_round(folder, 2, keep='score')", 6),
        (2, "fc.load_round(folder).add('week-2.csv', seed='b')", 8),
        (2, "fc.load_round(folder).add('week-2.csv', seed='b', keep='score')", 10),
        (2, "fc.load_round(folder).withdraw('P03')", 6),
        (2, "fc.load_round(folder).correct('P01', 0.8, reason='typo')", 4),
        (2, "fc.load_round(folder).close(seed='c')", 12),
        (3, f"fc.reveal(folder, signature={SIGNATURE!r})", 8),
        (5, "fc.load_round(folder).accept(*fc.load_round(folder).status()['cohort'])", 6),
        (5, "fc.load_round(folder).seats(3)", 6),
        (5, "fc.load_round(folder).add('late.csv', seed='d', late=True)", 6),
    ],
    ids=[
        "open",
        "add",
        "keep",
        "withdraw",
        "correct",
        "close",
        "reveal",
        "accept",
        "seats",
        "late",
    ],
)
def test_a_round_is_left_as_it_was_before_the_step_or_after_it(clock, steps_before, call, writes):
    clock("2023-08-23T15:10:00Z")
    applicants("week-1.csv", SCORES[:6]), applicants("week-2.csv", SCORES)
    applicants("late.csv", [0.5], start=50)
    Path("start").mkdir()
    steps = (
        lambda: fc.open_round("start", 2, waitlist=1, epsilon=0.5),
        lambda: fc.load_round("start").add("week-1.csv", seed="a"),
        lambda: fc.load_round("start").add("week-2.csv", draw_at=DUE),
        lambda: fc.reveal("start", signature=SIGNATURE),
        lambda: fc.load_round("start").close(seed="c"),
    )
    for step in steps[:steps_before]:
        step()

    whole, *killed = copies_killed_during(call, writes)
    assert state_of(whole) != state_of("start")
    for folder in killed:
        assert state_of(shutil.copytree(folder, f"{folder}-seen")) in (
            state_of("start"),
            state_of(whole),
        )
        eval(call)
        assert Path(folder, "status.csv").read_bytes() == Path(whole, "status.csv").read_bytes()
        assert (state_of(folder), names_in(folder)) == (state_of(whole), names_in(whole))
        assert fc.verify(folder)


def test_a_single_draw_that_is_killed_while_revealed_can_be_revealed_again(clock):
    clock("2023-08-23T15:10:00Z")
    people = applicants("people.csv", SCORES)
    fc.save(fc.draw(people, 2, draw_at=DUE), "start")
    call = f"fc.reveal(folder, signature={SIGNATURE!r})"
    whole, *killed = copies_killed_during(call, writes=4)
    for folder in killed:
        eval(call)
        assert (
            Path(folder, "selection.csv").read_bytes() == Path(whole, "selection.csv").read_bytes()
        )
        assert fc.verify(Path(folder, "receipt.json"), people)
