"""Small builders, and the statistical test that several files share."""

import io
import itertools
import json
import re
import shlex
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pytest
from scipy import optimize, stats

import fairco_sim as fc

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
FAIRCO = [sys.executable, "-m", "fairco_sim"]

EVERY_POLICY = [policy["name"] for policy in fc.policies()]
# Those that hold k to the close by default, and on which the order of arrival has no effect.
POLICIES = [name for name in EVERY_POLICY if name != "first-come"]
CLOSED_FORM = [name for name in POLICIES if name != "permute-then-classify"]
WITH_QUOTAS = ["ladder", "offline-linear", "offline-ratio", "uniform", "offline-top-k", "top-k"]
MAIN_SIX = [
    f"{kind}-{aim}" for aim in ("linear", "ratio") for kind in ("offline", "online", "lean")
]


def crowd(count=100, **keys):
    return {"arrivals": {"kind": "poisson", "count": count}, "scores": "uniform", **keys}


def at(times, score=0.5, **keys):
    """A population with one arrival at each of these times."""
    arrivals = {"kind": "batches", "at": list(times), "count": len(times)}
    return {"arrivals": arrivals, "scores": score, **keys}


def scenario(*populations, **keys):
    data = {"seed": 1, "cohort": 10, "window": 10, "candidates": list(populations or [crowd()])}
    return fc.load_scenario(data | keys)


def log_of(source, **options):
    log = io.BytesIO()
    fc.simulate(source, log=log, **options)
    return log.getvalue()


def events_of(source, **options):
    return [json.loads(line) for line in log_of(source, **options).splitlines()]


def write(name, content):
    path = Path(name)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(formats=(), **sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell, number_format in formats:
            sheet[cell].number_format = number_format
    book.save(file)
    return file.getvalue()


def matches_chances(wins, draws, chances):
    """Exact binomial tests, with a false-alarm rate of one in 10,000 over all candidates."""
    chances = np.asarray(chances, dtype=float)
    low = stats.binom.cdf(wins, draws, np.maximum(chances - 1e-12, 0))
    high = stats.binom.sf(np.asarray(wins) - 1, draws, np.minimum(chances + 1e-12, 1))
    return bool(np.minimum(low, high).min() > 1e-4 / 2 / len(chances))


def assert_keeps_estimate(figure, ours, stored):
    """Intervals for counts of rare events were too narrow. Only those may change: to widen."""
    may_widen = figure in ("accepted", "declined", "withdrew", "unfilled", "lapsed")
    for name, value in stored.items():
        if may_widen and name.endswith("high"):
            assert ours[name] >= value - 1e-9, figure
        elif may_widen and name.endswith("low"):
            assert ours[name] <= value + 1e-9, figure
        else:
            assert ours[name] == pytest.approx(value, abs=1e-9), figure


def python(code, **options):
    """Run a script in a fresh process, and return what it printed."""
    script = write("script.py", code)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


# Real rounds of drand's quicknet: when each was due, and its signature.
QUICKNET = {
    123: (
        "2023-08-23T15:15:33Z",
        "b75c69d0b72a5d906e854e808ba7e2accb1542ac355ae486"
        "d591aa9d43765482e26cd02df835d3546d23c4b13e0dfc92",
    ),
    1000: (
        "2023-08-23T15:59:24Z",
        "b44679b9a59af2ec876b1a6b1ad52ea9b1615fc3982b1957"
        "6350f93447cb1125e342b73a8dd2bacbe47e4b6b63ed5e39",
    ),
}


def applicants(name, scores, start=0):
    rows = (f"P{place:02},{score}\n" for place, score in enumerate(scores, start))
    return write(name, "id,score\n" + "".join(rows))


class Advice(NamedTuple):
    """One line of a refusal: the flags to add, any to take out, and what it says they give."""

    flags: list
    replaced: list
    gives: str

    @property
    def count(self):
        promised = re.match(r"([\d,]+) (candidate|applied)", self.gives)
        return promised and int(promised[1].replace(",", ""))

    def followed(self, command):
        command = list(map(str, command))
        for pair in zip(self.replaced[::2], self.replaced[1::2], strict=True):
            at = list(itertools.pairwise(command)).index(pair)
            del command[at : at + 2]
        return command + self.flags


def advice_in(message):
    lines = re.findall(
        r"(?m)^  (?:.*?, )?with (--.*?)(?: \(in place of (.*?)\))?: (\d.*|it then.*)", message
    )
    return [Advice(shlex.split(flags), shlex.split(old), gives) for flags, old, gives in lines]


class _ScriptEndedError(Exception):
    """It holds the ways that are open."""


class _Flip:
    """A generator that takes every way: it follows a script, and notes the chance of doing so."""

    def __init__(self, script):
        self.script, self.chance = list(script), Fraction(1)

    def random(self):
        return self

    def __mul__(self, total):
        self.total = total
        return self

    def _take(self, chances):
        if not self.script:
            raise _ScriptEndedError([way for way, chance in enumerate(chances) if chance])
        self.chance *= chances[way := self.script.pop(0)]
        return way

    def __lt__(self, share):
        heads = Fraction(share, self.total)
        return bool(self._take([1 - heads, heads]))

    def __int__(self):
        return self._take([Fraction(1, self.total)] * self.total)


def every_way(play, script=()):
    """The exact chance of each way that `play(rng)` can go, and what it returns then."""
    rng = _Flip(script)
    try:
        result = play(rng)
    except _ScriptEndedError as fork:
        for way in fork.args[0]:
            yield from every_way(play, (*script, way))
    else:
        yield rng.chance, result


def nearest_that_keep_the_rules(heights, total, groups, bounds, sizes=None):
    """Chances by a quadratic program. `bounds` has each group's least and most."""
    heights, groups = np.asarray(heights, float), np.asarray(groups)
    sizes = np.ones(len(heights)) if sizes is None else np.asarray(sizes, float)
    rules = [optimize.LinearConstraint(sizes, total, total)]
    for name, (least, most) in bounds.items():
        if (own := sizes * (groups == name)).any():
            rules.append(optimize.LinearConstraint(own, min(least, own.sum()), most + 1e-11))
    found = optimize.minimize(
        lambda chances: sizes @ (chances - heights) ** 2 / 2,
        np.full(len(heights), 0.5),
        jac=lambda chances: sizes * (chances - heights),
        method="SLSQP",
        bounds=[(0, 1)] * len(heights),
        constraints=rules,
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return found.x
