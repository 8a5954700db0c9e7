"""Input past a limit is refused before it can take memory or time."""

import gzip
import re
import resource
import subprocess
import zipfile

import polars as pl
import pytest
from helpers import FAIRCO, ROOT, write

from fairco_sim import limits


def refusal(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1500 * limits.MB,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    threads = {"OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "2"}  # each one's stack counts
    done = subprocess.run(
        [*FAIRCO, *arguments], capture_output=True, text=True, preexec_fn=cap, env=threads
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    return done.stderr


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * limits.MB, "size in bytes"),
        ("a: " + "[" * 100_000, "nested deeper"),
        (LAUGHS, "aliases expanded"),
        ("a: &a [*a]", "aliases expanded"),
    ],
    ids=["size", "nesting", "aliases", "a loop"],
)
def test_scenarios(text, message):
    assert message in refusal("check", write("s.yaml", text))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            "run admissions --set candidates[0].arrivals.rate=1e5",
            "for the actors engine: 6,000,000",
        ),
        (
            "run admissions --engine batch --set candidates[0].arrivals.rate=1e9",
            "expected candidates",
        ),
        ("run rising-scores --set policy.epsilon=1e-12", "at least 1e-05"),
        ("sweep admissions --replications 1000000000", "settings × replications"),
        (
            "sweep admissions" + "".join(f" --vary k{n}=1,2,3,4" for n in range(20)),
            "settings in the sweep",
        ),
        ("audit admissions --draws 1000000000000", "draws"),
    ],
)
def test_work(arguments, message):
    assert message in refusal(*arguments.split())


def test_tables():
    with write("big.csv", "").open("wb") as file:
        file.truncate(20_000 * limits.MB)
    assert "size in bytes" in refusal("select", "big.csv", "--cohort", "1")

    pl.select(score=pl.zeros(limits.TABLE_ROWS + 1)).write_parquet("long.parquet")
    assert "rows: 5,000,001 is over" in refusal("select", "long.parquet", "--cohort", "1")

    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for part in range(9):
            book.writestr(f"part{part}.xml", bytes(60 * limits.MB))
    assert "unpacked size" in refusal("select", "bomb.xlsx", "--cohort", "1")


def test_tables_that_swell():
    write("t.gz", gzip.compress(b"a,1\n" * 5 * limits.MB, 1) * 30)
    assert "unpacks to over the limit" in refusal("select", "t.gz", "--cohort", "1")
    write("t.html", "<table>" + "<tr><td rowspan=60000 colspan=9000>x" * 9)
    assert "cells: 540,000,000 is over" in refusal("select", "t.html", "--cohort", "1")

    spaces = "urn:oasis:names:tc:opendocument:xmlns"
    for repeated in ("rows", "columns"):
        many = f't:number-{repeated}-repeated="2000000000"'
        row = f"<t:table-row {many}><t:table-cell {many}><x:p>1</x:p></t:table-cell></t:table-row>"
        with zipfile.ZipFile("t.ods", "w") as book:
            names = f'xmlns:t="{spaces}:table:1.0" xmlns:x="{spaces}:text:1.0"'
            book.writestr("content.xml", f"<t:table {names}>{row}</t:table>")
        assert f"{repeated}: 2,000,000,000 is over" in refusal("select", "t.ods", "--cohort", "1")


def test_a_log_line():
    write("log.gz", gzip.compress(b"one\n") + gzip.compress(b"x" * 20 * limits.MB) * 200)
    assert "line 2 is over the limit" in refusal("analyze", "log.gz")


def test_the_docs_state_every_limit():
    page = (ROOT / "docs" / "limits.md").read_text("utf-8")
    for name, value in vars(limits).items():
        if name.isupper() and name != "MB":
            for limit in value.values() if isinstance(value, dict) else [value]:
                stated = f"{limit / limits.MB:g} MiB" if name.endswith("BYTES") else f"{limit:,}"
                assert re.search(rf"\| {re.escape(stated)} \|", page), name
