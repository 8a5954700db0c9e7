"""Input past a limit is refused before it can take memory or time."""

import gzip
import io
import re
import resource
import subprocess
import zipfile

import polars as pl
import pytest
from helpers import FAIRCO, ROOT, write

import fairco_sim as fc
from fairco_sim import limits
from fairco_sim.records.log_bytes import blocks_of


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


def packed(name, start, piece, times):
    """Members of a gzip file are read as one, so a large one is quick to make."""
    return write(name, gzip.compress(start) + gzip.compress(piece) * times)


def test_a_row_is_measured_before_it_is_split():
    packed("t.gz", b"id,score\n", b"," * 10**7, 40)
    assert "characters in one row: 400,000,000" in refusal("select", "t.gz", "--cohort", "1")


def test_text_that_is_stored_once_is_measured_before_it_is_copied():
    ids = pl.Series(["a" * 200_000], dtype=pl.Categorical).gather([0] * 60_000)
    pl.DataFrame({"id": ids}).with_columns(score=1).write_parquet("t.parquet")
    assert "in its cells: 12,000,000,000" in refusal("select", "t.parquet", "--cohort", "1")


def spreadsheet(row, times=1):
    spaces = "urn:oasis:names:tc:opendocument:xmlns"
    names = f'xmlns:t="{spaces}:table:1.0" xmlns:x="{spaces}:text:1.0"'
    cell = "<t:table-cell><x:p>{}</x:p></t:table-cell>".format
    rows = f"<t:table-row>{cell('id')}{cell('score')}</t:table-row>"
    rows += f'<t:table-row t:number-rows-repeated="{times}">{cell(row)}{cell(1)}</t:table-row>'
    with zipfile.ZipFile("t.ods", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("content.xml", f"<t:table {names}>{rows}</t:table>")
    return "t.ods"


def xes(trace):
    return write("t.xes", f"<log><trace>{trace}</trace></log>")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: write("t.csv", "id,score" + ",x" * 16_383 + "\na,1"), "columns: 16,385 is over"),
        (lambda: packed("t.gz", b"id,score\n", b'"%b\n",' % (b"," * 10**6), 21), "never closed"),
        (lambda: packed("t.jsonl.gz", b'{"id": 1}\n', b"[" * 10**6, 21), "characters in line 2"),
        (lambda: spreadsheet('<x:s x:c="1000"/>' * 30_000), "characters in one row"),
        (lambda: spreadsheet('a<x:s x:c="9000000"/>', times=10**6), "characters in its cells"),
    ],
    ids=["columns", "a row of many lines", "JSON Lines", "spaces", "repeated rows"],
)
def test_wide_tables(make, message):
    with pytest.raises(fc.InputError, match=message):
        fc.draw(make(), 1)


@pytest.mark.parametrize(
    ("trace", "message"),
    [
        (f'<string key="concept:name" value="{"a" * 1001}"/>', "characters in a 'concept:name'"),
        (f'<event><string key="concept:name" value="{"a" * 1001}"/></event>', "characters in a"),
        (f"<{'a' * 1001}/>", "characters in a tag's name"),
        ("".join(f"<a{n}/>" for n in range(10_001)), "names of tags"),
    ],
    ids=["a case", "an event", "a tag", "many tags"],
)
def test_what_an_xes_file_makes_us_keep(trace, message):
    with pytest.raises(fc.InputError, match=message):
        fc.analyze(xes(trace))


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


def test_a_log_of_very_short_lines_is_read_a_few_at_a_time():
    text = b"\n" * 1_200_000 + b"the end\n"
    blocks = list(blocks_of(io.BytesIO(text)))
    assert b"".join(blocks) == text
    assert max(block.count(b"\n") for block in blocks) <= 500_001
