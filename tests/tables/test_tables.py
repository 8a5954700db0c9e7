"""Applicant files as people save them."""

import contextlib
import csv
import datetime as dt
import io
import json

import polars as pl
import pytest
from helpers import workbook, write
from hypothesis import given, settings, strategies as st

import fairco_sim as fc
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.reader import read_applicants

CLEAN = "id,score\n007,0.5\nJosé,0.25\nNA,1\n"
PEOPLE = [("007", 0.5), ("José", 0.25), ("NA", 1)]


def read(content, **options):
    return read_applicants(write("table", content), TableOptions(**options))


def people(content, **options):
    table = read(content, **options)
    return list(zip(table.ids, table.scores.tolist(), strict=True))


FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "mac roman": CLEAN.encode("mac_roman"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "decimal commas": "id;score\n007;0,5\nJosé;0,25\nNA;1\n",
    "quoted commas": 'id,score\n"007" , "0,5"\nJosé,"0,25"\nNA,1',
    "declared separator": "sep=;\nid;score\n007;0.5\nJosé;0.25\nNA;1\n",
    "percentages": "id,score\n007,50%\nJosé,25 %\nNA,100%\n",
    "full-width digits": CLEAN.replace("0.25", "\uff10\uff0e\uff12\uff15"),
    "titles": "Score\nRound 2, final\nYear,2025\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "footers": CLEAN + "\nTotal,1.75\nMean,0.58\nMedian,0.5\nExported on 3 May\n",
    "unlabelled sum": CLEAN + ",1.75\n",
    "pages": "List\nid,score\n007,0.5\nPage 1 of 2\nList\nid,score\nJosé,0.25\nNA,1\nPage 2 of 2\n",
    "loose names": CLEAN.replace("id,score", " ID , Score "),
    "no id name": CLEAN.replace("id,", ","),
    "doubled, agreeing": "id,score,Score\n007,0.5,0.5\nJosé,0.25,0.25\nNA,1,1\n",
    "json": json.dumps({"data": [{"score": s, "id": i} for i, s in PEOPLE]}),
    "json columns": json.dumps({"id": ["007", "José", "NA"], "score": [0.5, 0.25, 1]}),
    "pandas json": json.dumps(
        {"id": dict(enumerate(dict(PEOPLE))), "score": {0: 0.5, 1: 0.25, 2: 1}}
    ),
    "workbook": workbook(
        [("A3", "000"), ("B4", "0%")],
        Notes=[["Read me"]],
        Marks=[["Title"], ["id", "score"], [7, 0.5], ["José", 0.25], ["NA", 1]],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_reads_as_a_clean_one(form):
    assert people(FORMS[form]) == PEOPLE


def test_what_was_skipped_is_said():
    notes = " ".join(read("Title\n" + CLEAN + "x,n/a\nTotal,1.75\n", skip_missing=True).notes)
    for part in ("(line 1): above the header", "(line 7): a footer", "no number at line 6 ('n/a')"):
        assert part in notes


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        (
            "id,score\na,\nb,0.5\nc,tbd",
            r"lines 2 \(''\), 4 \('tbd'\).*--skip-missing",
            {"skip_missing": True},
            [("b", 0.5)],
        ),
        (
            "id,score\na,0.5\n,0.5\nb,1",
            "no id at line 3",
            {"skip_missing": True},
            [("a", 0.5), ("b", 1)],
        ),
        (
            "id,score\na,0.2\nb,1\na,0.8",
            "'a' .* lines 2, 4.*--combine mean",
            {"combine": "mean"},
            [("a", 0.5), ("b", 1)],
        ),
        ("id,score\né,0\ne\u0301,1", "repeated", {"combine": "median"}, [("é", 0.5)]),
        (
            "id,score\na,1\nb,10",
            "runs from 1 to 10, outside 0 to 1.*--scale 1:10.*--scale 10:1",
            {"scale": (10, 1)},
            [("a", 1), ("b", 0)],
        ),
        (
            "id,score,score\na,0.1,0.9",
            "2 columns named 'score'.* line 2.*--score '#3'",
            {"score": "#3"},
            [("a", 0.9)],
        ),
        (
            "name,scores\na,1",
            "Did you mean 'scores'.*columns are 'name', 'scores'",
            {"score": "scores"},
            [("a", 1)],
        ),
        ("a,0.5\nb,1", "no column 'score'", {"score": "#2"}, [("a", 0.5), ("b", 1)]),
        ("score,name\n0.5,a", "--id NAME", {"id": "name"}, [("a", 0.5)]),
        (
            workbook(A=[["id", "score"], ["a", 0]], B=[["id", "score"], ["b", 1]]),
            "'A', 'B'.*--sheet",
            {"sheet": "b"},
            [("b", 1)],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_doubt_names_the_rows_and_the_option_that_settles_it(content, message, option, expected):
    with pytest.raises(fc.InputError, match=f"(?s){message}"):
        read(content)
    assert people(content, **option) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,score\n", "no applicants"),
        ("id,score\na,0,5\nb,0,7", "more cells than the header's 2 at lines 2, 3"),
        ('id,score\n"a,0.5\nb,0.7', "line 2 has a quotation mark"),
        (
            "id,score\na,0.5\nSubtotal,0.5\nb,0.7",
            r"summary among the applicants at line 3, for 'Subtotal'",
        ),
        ("a,0.5\nid,score\nb,0.7", "line 1 looks like an applicant"),
        ("id,score\na,0.5\nb,1\nMean,", r"no number at line 4"),
        ("id,score\na,0.5\nb,1e999", "outside 0 to 1"),
        ("id,score\né,1\né2,1\n".encode() + b"\xe9,1", "line 4 is not in UTF-8"),
        ('{"id": "a", "score": 1}\n{"id": ', "line 2 is not valid JSON"),
        ('[{"id": "a", "score": 1, "score": 0}]', "'score' twice"),
        (b"PK\x03\x04 and so on", "not a readable .xlsx"),
        (b"PAR1 and so on", "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
    ],
)
def test_a_broken_file_is_refused(content, message):
    with pytest.raises(fc.InputError, match=message):
        read(content)


def test_a_last_applicant_is_not_mistaken_for_a_footer():
    assert read("score\n0.25\n0.75\n0.5\n").scores.tolist() == [0.25, 0.75, 0.5]
    assert read("id,score\na,0.2\nb,0.4\nMean,0.9\nMax,0.4\n").ids == ["a", "b", "Mean", "Max"]


def test_a_thousands_mark_is_settled_by_the_scale_or_asked_about():
    content = "id;score\na;1.250\nb;2\n"
    assert people(content, scale=(0, 5))[0] == ("a", 0.25)
    with pytest.raises(
        fc.InputError,
        match=r"(?s)line 2 \('1.250'\).*1.25, with --decimal point.*1250, with --decimal comma",
    ):
        read(content, scale=(0, 2500))
    assert people(content, scale=(0, 2500), decimal="comma")[0] == ("a", 0.5)


def test_percentages_follow_the_scale():
    assert people("id,score\na,57%", scale=(0, 100)) == people("id,score\na,57%") == [("a", 0.57)]
    with pytest.raises(fc.InputError, match="mixes plain numbers with percentages"):
        read("id,score\na,57%\nb,0.6", scale=(0, 100))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łukasz Wałęsa", "cp1250"), ("Наталья Иванова", "cp1251"), ("第一组", "gbk")],
)
def test_another_code_page_must_be_named_where_it_decides_an_id(name, encoding):
    content = f"id,score\n{name},1\n".encode(encoding)
    with pytest.raises(fc.InputError, match=r"its ids include line 2 .*--encoding"):
        read(content)
    assert people(f"id,score,name\n1,1,{name}\n".encode(encoding)) == [("1", 1)]
    assert people(content, encoding=encoding) == [(name, 1)]


def times(*cells, **options):
    rows = "".join(f'0.5,"{cell}"\n' for cell in cells)
    return read("score,when\n" + rows, time="when", in_scenario=True, **options).times.tolist()


@pytest.mark.parametrize(
    "cells",
    [
        ("2025-03-12", "2025-03-13T12:00"),
        ("2025-03-12T00:00Z", "2025-03-13 14:00:00+02:00"),
        ("2025-03-12 00:00 UTC", "2025-03-13 14:00 GMT+2"),
        ("11 Mar 2025 19:00 EST", "Thu, 13 Mar 2025 13:00:00 CET"),
        ("12/03/2025", "13/03/2025 12:00"),
        ("3/12/25", "3/13/25 12:00 PM"),
        ("12.03.2025", "13.3.2025 12:00"),
        ("March 12, 2025", "13-Mar-2025 12:00"),
        ("2025/03/12", "2025/03/13 12:00"),
        ("20250312", "202503131200"),
        ("1741737600", "1741867200"),
        ("1741737600000", "1741867200000"),
        ("45728", "45729,5"),
    ],
)
def test_times_as_people_write_them(cells):
    assert times(*cells) == [0, 1.5]


def test_a_parquet_column_that_cannot_be_read_keeps_its_position():
    table = pl.DataFrame({"id": ["a"], "tags": [["x"]], "first": [0.25], "second": [0.75]})
    table.write_parquet(file := io.BytesIO())
    assert people(file.getvalue(), score="#3") == [("a", 0.25)]


def test_workbook_dates():
    rows = [
        ["id", "score", "when"],
        ["a", 1, dt.date(2025, 3, 12)],
        ["b", 1, dt.datetime(2025, 3, 13, 12)],
    ]
    assert read(workbook(A=rows), time="when").times.tolist() == [0, 1.5]


def test_an_open_day_and_month_order_is_asked_about():
    with pytest.raises(fc.InputError, match=r"(?s)lines 2 .*`time_format: day-first`.*month-first"):
        times("01/02/2025", "01/03/2025")
    assert times("01/02/2025", "01/03/2025", time_format="day-first") == [0, 28]
    assert times("01/02/2025", "01/03/2025", time_format="%m/%d/%Y") == [0, 1]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("13/01/2025", "01/13/2025"), "no readable time at line 3"),
        (("2025-03-12", "March 2025"), "no readable time at line 3"),
        (("2025-03-12", "10:30"), "no readable time at line 3"),
        (("2025-03-12 10:00 IST",), "no readable time at line 2"),
        (("2025-03-12T00:00Z", "2025-03-13"), "time_zone"),
        (("45728", "1741867200"), "fits no one unit"),
    ],
)
def test_a_doubtful_time_is_refused(cells, message):
    with pytest.raises(fc.InputError, match=message):
        times(*cells)


def test_a_zone_can_be_given_for_times_without_one():
    assert times("2025-03-12T00:00Z", "2025-03-13T21:00", time_zone="Asia/Tokyo") == [0, 1.5]


def saved_as(form, rows):
    table = pl.DataFrame(rows, schema=["id", "score"], orient="row")
    if form == "xlsx":
        return workbook(Sheet1=[["id", "score"], *rows])
    if form == "parquet":
        table.write_parquet(file := io.BytesIO())
        return file.getvalue()
    if form in ("json", "ndjson"):
        return getattr(table, f"write_{form}")()
    separator, encoding = form
    cells = [
        (name, repr(score).replace(".", "," if separator == ";" else ".")) for name, score in rows
    ]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows([("id", "score"), *cells])
    return text.getvalue().encode(encoding)


names = st.text("abÉñ中019 ,;|\"'-.", min_size=1, max_size=22).map(str.strip)
names = names.filter(lambda name: name not in ("", "0000-00-00"))
delimited = st.tuples(st.sampled_from(",;\t|"), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))


@settings(max_examples=300)
@given(
    st.dictionaries(names, st.integers(0, 10**6).map(lambda n: n / 10**6), min_size=1, max_size=8),
    delimited | st.sampled_from(["xlsx", "parquet", "json", "ndjson"]),
)
def test_a_table_reads_back_the_same_in_any_form(scores, form):
    assert people(saved_as(form, list(scores.items()))) == list(scores.items())


@settings(max_examples=800)
@given(
    st.sampled_from(
        [
            *FORMS.values(),
            saved_as("parquet", PEOPLE),
            "id,score,t\na,1,2025-01-02 10:00+01\nb,0,3/14/25",
        ]
    ),
    st.lists(
        st.tuples(
            st.integers(0, 6000),
            st.binary(max_size=3) | st.text('",;\n[{}]e9%:/', max_size=4).map(str.encode),
        ),
        max_size=3,
    ),
)
def test_any_table_loads_or_raises_input_error(content, edits):
    content = content.encode() if isinstance(content, str) else content
    time = "t" if content.startswith(b"id,score,t") else None
    for place, piece in edits:
        place %= len(content) or 1
        content = content[:place] + piece + content[place + 1 :]
    with contextlib.suppress(fc.InputError):
        scores = read(content, time=time).scores
        assert ((scores >= 0) & (scores <= 1)).all()


def test_a_sheet_that_is_found_by_its_column_is_named_with_the_others():
    book = workbook(New=[["id", "Mark"], ["a", 1]], Old=[["id", "score"], ["b", 1], ["c", 0]])
    notes = " ".join(fc.draw(write("calls.xlsx", book), 1, dry_run=True).summary["notes"])
    assert "read from 'Old'. To read 'New' instead, give --sheet NAME." in notes
