"""Sheets as panels keep them. Where one is refused, following the advice gives the right answer."""

import datetime as dt
import gzip
import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import openpyxl
import polars as pl
import pytest
import xlwt
from helpers import advice_in, scenario, write

import fairco_sim as fc


@pytest.fixture
def select(fairco):
    """Scores by id, and the notes. It follows the first advice of each refusal, so many times."""

    def run(content, flags="", refusals=0):
        command = ["select", write("t", content), "--cohort", 1, "--dry-run", "--json"]
        command += shlex.split(flags)
        for _ in range(refusals):
            command = advice_in(fairco(*command, status=2).stderr)[0].followed(command)
        result = json.loads(fairco(*command).stdout)
        return {row["id"]: row["score"] for row in result["chances"]}, " ".join(result["notes"])

    return run


def refusal(content, **options):
    with pytest.raises(fc.InputError) as caught:
        fc.draw(write("t", content), 1, dry_run=True, **options)
    return str(caught.value)


def xlsx(rows, formats=(), change=lambda book: None, edit=lambda part: part):
    book, file, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, number_format in formats:
        book.active[cell].number_format = number_format
    change(book)
    book.save(file)
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            target.writestr(name, edit(source.read(name).decode()))
    return edited.getvalue()


def strict(part):
    return re.sub(
        r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
        r"purl.oclc.org/ooxml/\1",
        part,
    )


def xls(rows, formats=()):
    book, file = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("old").visibility = 1
    book.get_sheet(0).write(0, 0, "score")
    sheet = book.add_sheet("marks")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(
                r, c, value, xlwt.easyxf(num_format_str=dict(formats).get((r, c), "General"))
            )
    book.save(file)
    return file.getvalue()


def ods(rows, tail=""):
    def cell(value):
        if isinstance(value, str):
            text = f"<table:table-cell><text:p>{value}</text:p></table:table-cell>"
            return value if value.startswith("<") else text
        if value is None:
            return "<table:table-cell/>"
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        table = f'<table:table table:name="a">{body}{tail}</table:table>'
        archive.writestr("content.xml", f"<office:body {spaces}>{table}</office:body>")
    return file.getvalue()


def text(rows, separator=","):
    return "".join(separator.join("" if c is None else str(c) for c in row) + "\n" for row in rows)


def parquet(table):
    table.write_parquet(file := io.BytesIO())
    return file.getvalue()


WIDE = [
    ["id", "r1", "r2", "r3"],
    ["Zoë", 9, 8.5, 2],
    ["P2", 3, 2, 9],
    ["P3", None, 7, 7],
    ["P4", 8, 9, None],
]
FRAME = pl.DataFrame(WIDE[1:], WIDE[0], orient="row")
BLANK_ROWS = (
    '<table:table-row table:number-rows-repeated="1048570">'
    '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
)
FORMS = {
    "semicolons": text(WIDE, ";").replace(".", ",").encode("cp1252"),
    "placeholders": text(WIDE).replace(",,", ",NA,").replace(",\n", ",*\n"),
    "labels": text(WIDE).replace(",9,", ',"9: good, on the whole",').replace(",3,", ",3/10,"),
    "gzip": gzip.compress(text(WIDE).encode()),
    "xlsx": xlsx([["Panel 2"], *WIDE, ["Average", 6.7, 6.6, 6]]),
    "strict": xlsx(WIDE, edit=strict),
    "xls": xls(WIDE),
    "ods": ods(WIDE, BLANK_ROWS),
    "html": "<html><style>td {}</style><table><tr><th colspan=4>Panel"
    + "".join("<tr><td>" + text([row], "</td>\n<td> ") for row in WIDE).replace("ë", "&euml;"),
    "json": FRAME.write_json(),
    "parquet": parquet(FRAME),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_wide_sheet_reads_the_same_however_it_is_saved(form):
    options = {"score": ["r1", "r2", "r3"], "scale": (0, 10), "seed": "s"}
    plain = fc.draw(write("plain", text(WIDE)), 2, **options)
    assert plain.candidates["score"].to_list() == pytest.approx([14 / 30, 0.7, 0.85, 0.65])
    assert "leaving out 2 blanks at lines 4, 5" in plain.summary["notes"][0]
    assert fc.draw(write("t", FORMS[form]), 2, **options).receipt == plain.receipt
    assert fc.verify(plain.receipt, "t")


@pytest.mark.parametrize(
    ("content", "flags", "refusals", "expected"),
    [
        ('id,score\na,"[8, 6, 7]"\nb,2;4\nc,5', "--scale 0:10", 1, [0.7, 0.3, 0.5]),
        ("id,score\na,8: yes\na,6 - maybe\nb,3 (no)", "--scale 0:10", 1, [0.7, 0.3]),
        ("id,score\na,4/5\nb,3 out of 5", "--scale 0:5", 0, [0.8, 0.6]),
        ("id,score\na,4/5\nb,3/4", "", 0, [0.8, 0.75]),
        ("id,score\na,A\na,ab\nb,C", "--grades A=6,AB=5,C=2 --scale 1:6", 1, [0.9, 0.2]),
        (
            '[{"id": "a", "c": {"r": 8}}, {"id": "b", "c": {"r": 3}}]',
            "--score c.r --scale 1:10",
            0,
            [7 / 9, 2 / 9],
        ),
        ('[{"id": "a", "c": [{"r": 1}, {"r": 0}]}]', "--score c.r", 1, [0.5]),
        (parquet(pl.DataFrame({"id": ["a"], "c": [{"r": [0.2, 0.4]}]})), "--score c.r", 1, [0.3]),
        ("id,score\na,4\nb,2\nc,999\nd,3", "--scale 0:4", 1, [1, 0.5, 0.75]),
        ("id,score\na,4\nb,1\nc,999.0\nd,-1", "", 3, [1, 0]),
        ("id,x,y\na,1,COI\nb,0,1", "--score x --score y", 1, [1, 0.5]),
        ("status,score\nYes,0.9\nYes,0.9\nNo,0.7", "", 1, [0.9, 0.9, 0.7]),
        ("status,score\nYes,0.9\nYes,0.8\nNo,0.7", "--combine mean", 1, [0.9, 0.8, 0.7]),
        ("school,score\nAlder,0.9\nAlder,0.4\nBirch,0.7", "", 1, [0.9, 0.4, 0.7]),
        ("code,score\nC1,0.9\nC1,0.9\n*,0.2\nC2,0.5\n*,1", "", 1, [0.9, 0.5]),
        ("code,score\nC1,0.9\nNA,0.2\nNA,1\nC1,0.9\nC1,0", "--combine mean", 1, [0.6]),
        ("id,score\nFR,1\nNA,0.2\nNA,0.4", "--combine mean", 0, [1, 0.3]),
        ("id,score\n998,999\n999,0.5", "--missing 999 --skip-missing", 0, [0.5]),
        ("id,score\na,0.1\na,0.2\nb,0", "--combine first", 0, [0.1, 0]),
        ("id,score\na,0.1\na,0.2\nb,0", "--combine last", 0, [0.2, 0]),
        ("paper,0,1\nP1,9,8\nP2,3,2", "--score '#3' --scale 0:10", 0, [0.8, 0.2]),
        ("Antrag,1,2\nP1,9,8\nP2,3,2", "--scale 0:10 --score 2", 0, [0.8, 0.2]),
        ('"id","b","score"\n"a","The "Star" of Leeds, UK",0.6\n"b","x",1', "", 0, [0.6, 1]),
        ("id,score,site\na,0.9,x\nid,score,y\nb,0.6,y", "", 0, [0.9, 0.6]),
        ("id,score\na,0.9\nb,0.6\n,\nExported on,2025-01-01", "", 0, [0.9, 0.6]),
        ("id,score\na,1/2\nReport on bees,2/2", "", 0, [1, 0.5]),
        ("name\nAlder\nBirch", "--policy uniform", 0, [None, None]),
        ("Alder\nBirch\nCedar", "--policy uniform --id '#1'", 0, [None] * 3),
        ("<table><tr><td>id<td>score<tr><td rowspan=2>a<td>1<tr><td>0", "", 1, [0.5]),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_following_the_advice_gives_the_right_scores(select, content, flags, refusals, expected):
    assert list(select(content, flags, refusals)[0].values()) == pytest.approx(expected)


def test_harmful_advice_is_never_given():
    assert "--scale" not in refusal("id,score\na,4\nb,2\nc,999", scale=(0, 4))
    assert "--combine" not in refusal("town,score\nAlder,0.9\nAlder,0.4", id="town")
    assert "--skip-missing" not in refusal("id,score\na,A\nb,B\nc,A-")
    assert "--skip-missing" not in refusal("id,score\na,0.5\nb,0..7")
    assert "2 candidates from 3 rows" in refusal("id,score\na,1\na,0\nb,0")
    assert "could be the header" in refusal("Antrag,1,2\nP1,9,8\nP2,3,2", score="#3")
    assert "if it is an applicant" in refusal("Alder\nBirch", policy="uniform")
    assert "out of 5, but the scale reaches 10" in refusal("id,score\na,4/5", scale=(0, 10))
    assert "Say what each grade" in refusal("id,score\na,A\nb,B+", grades="A=1", skip_missing=True)


def test_doubts_are_noted(select, fairco, caplog):
    assert "999 is far from the other" in select("id,score\na,4\nb,2\nc,999", "--scale 0:1000")[1]
    assert "copy of an earlier row at line 3" in select("id,score\na,1\na,1\nb,0")[1]
    scores, notes = select("id,score\nAnn,0.5\nann,0.5")
    assert list(scores) == ["Ann", "ann"]
    fc.draw("t", 1)
    for said in (notes, caplog.text):
        assert "'Ann' and 'ann'" in said
        assert "All 2 scores are equal" in said
    warning = fairco("select", "t", "--cohort", 1, "--cohort=2", "--dry-run").stderr
    assert warning == "--cohort was given more than once. Only the last, '2', is used.\n"


@pytest.mark.parametrize("shown_as", ["0%", "0\\ %", '0.0" "%', "0_)%", "[Red]0%;-0%", "%0"])
def test_every_percent_format(select, shown_as):
    rows = [["id", "score"], ["a", 1.05]]
    for content in (xlsx(rows, [("B2", shown_as)]), xls(rows, [((1, 1), shown_as)])):
        assert select(content, "--scale 0:210")[0] == {"a": 0.5}


def test_a_percent_sign_that_is_only_text_and_an_ods_percentage(select):
    assert select(xlsx([["id", "score"], ["a", 50]], [("B2", '0"%"')]), "--scale 0:100")[0] == {
        "a": 0.5
    }
    cell = '<table:table-cell office:value-type="percentage" office:value="0.5"/>'
    assert select(ods([["id", "score"], ["a", cell]]), "--scale 0:100")[0] == {"a": 0.5}


def test_formulas_must_have_been_calculated(select):
    rows = [["id", "score", "spare"], ["a", 0.5, "=1"], ['="b"', "=0.7", "=1"]]

    def saved(value):
        return lambda part: re.sub("<v ?/>|<v></v>", f"<v>{value}</v>", part)

    assert "never calculated, in A3, B3." in refusal(xlsx(rows))
    assert "never calculated, in A3, B3." in refusal(xlsx(rows, edit=saved(0)))
    assert select(xlsx(rows, edit=saved(1)))[0] == {"1": 1, "a": 0.5}
    assert select(xlsx([*rows[:2], ["Total", "=SUM(B2)"]]))[0] == {"a": 0.5}
    assert "in B2." in refusal(ods([rows[0], ["a", '<table:table-cell table:formula="of:=1"/>']]))


def test_a_hidden_sheet_is_read_only_when_named(select):
    def hide(book):
        book.create_sheet("Final").append(["id", "mark"])
        book.active.sheet_state, book.active = "hidden", 1

    content = xlsx([["id", "score"], ["a", 1]], change=hide)
    assert "Its columns are 'id', 'mark'" in refusal(content)
    assert select(content, "--sheet Sheet")[0] == {"a": 1}


def test_escaped_characters_in_a_workbook(select):
    rows = [["id", "score"], ["Ann_x000D_", 1], ["b_x005F_x0041_", 0], ["_xD83D__xDE00_", 0]]
    assert list(select(xlsx(rows))[0]) == ["Ann", "b_x0041_", "😀"]
    assert "'Ann' in 'id' is repeated" in refusal(xlsx([*rows, ["Ann", 0]]))


def zipped(*names):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "x")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"%PDF-1.7 ...", "is a PDF"),
        (zipped("[Content_Types].xml", "word/document.xml"), "is a Word document"),
        (zipped("Index/Document.iwa"), "Apple Numbers"),
        (zipped("scores.csv"), "is a zip archive of scores.csv"),
        (b"SQLite format 3\0", "an SQLite database"),
        (
            b'<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">',
            "Excel 2003 XML",
        ),
        (b"<html><p>Please log in", "a web page with no table"),
        (gzip.compress(b"id,score\n" * 99)[:-9], "a damaged gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named_for_what_it_is(content, kind):
    assert kind in refusal(content)


def replayed(content, **keys):
    write("t", content)
    people = {"file": "t", "columns": {"time": "time"}} | keys
    loaded = scenario(people, window=None, cohort=1)
    return fc.simulate(loaded).candidates, " ".join(fc.check_scenario(loaded))


@pytest.mark.parametrize("form", ["13/03/2025 14.{}", "13.03.2025 14h{}", "2025-03-13 14.{}.00"])
def test_a_time_of_day_with_a_dot_or_an_h(form):
    people, _ = replayed(f"id;score;time\na;0,5;{form.format('05')}\nb;0,7;{form.format(55)}")
    assert people["arrived"][1] * 1440 == pytest.approx(50)


def test_placeholders_for_times_and_dates_in_an_old_workbook():
    gaps = "".join(f"x{n},1,{gap}\n" for n, gap in enumerate(["NA", "missing", "0000-00-00", -1]))
    people, notes = replayed(
        f"id,score,time\na,1,2025-01-06\n{gaps}b,1,2025-01-08", skip_missing=True
    )
    assert (people["arrived"].to_list(), "skipped 4 rows" in notes) == ([0, 2], True)
    rows = [
        ["id", "score", "time"],
        ["a", 1, dt.date(2025, 1, 6)],
        ["b", 1, dt.datetime(2025, 1, 6, 12)],
    ]
    assert replayed(xls(rows, [((n, 2), "DD/MM/YY") for n in (1, 2)]))[0]["arrived"][1] == 0.5


def test_a_scenario_takes_the_same_options():
    columns = {"time": "time", "score": ["x", "y"], "group": "area", "id": "#row"}
    keys = {"columns": columns, "grades": {"A": 1, "B": 0.5}, "missing": 9}
    people, notes = replayed("time,x,y,area\n0,A,B,North\n1,9,B,north", **keys)
    assert people.select("id", "score").rows() == [("1", 0.75), ("2", 0.5)]
    assert "these groups differ only by case" in notes


IDS = ["Zoë", "007", "=1+1", "1-2", "a_x0041_", "b\x07c"]


@pytest.fixture
def drawn(fairco):
    pl.DataFrame({"id": IDS, "mark": [9, 8, 7, 6, 5, 4]}).write_csv("t.csv")
    options = ["t.csv", "--cohort", 2, "--waitlist", 2, "--score", "mark", "--scale", "0:10"]
    fairco("select", *options, "--seed", "s", "--out", "plain")
    fairco("select", *options, "--seed", "s", "--out", "d", "--format", "xlsx")


@pytest.mark.usefixtures("drawn")
def test_the_result_as_a_workbook_keeps_text_as_text(fairco):
    assert Path("d/selection.csv").read_bytes() == Path("plain/selection.csv").read_bytes()
    cells = [row[0] for row in openpyxl.load_workbook("d/selection.xlsx").active.rows][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert set(IDS[:4]) < {cell.value for cell in cells}
    assert "selection.xlsx was checked too" in fairco("verify", "d/receipt.json", "t.csv").stdout


@pytest.mark.usefixtures("drawn")
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("false", "true", "`selected` is not"),
        ("false,2,", "false,3,", "`waitlist` is not"),
        ("Zoë", "Zed", "'Zed'"),
    ],
)
def test_an_edited_result_file_fails_beside_the_receipt_or_given(old, new, message, fairco):
    edited = Path("d/selection.csv").read_text("utf-8").replace(old, new, 1)
    write("elsewhere.csv", edited)
    given = ["verify", "d/receipt.json", "t.csv", "--selection", "elsewhere.csv"]
    assert message in " ".join(fairco(*given, status=1).stdout.split())
    write("d/selection.csv", edited)
    assert message in " ".join(fc.verify("d/receipt.json", "t.csv").differences)


def test_a_result_file_given_as_the_applicants_is_checked_too():
    draw = fc.draw(write("t", "id,score\na,9\nb,1\nc,5"), 1, scale=(0, 10), seed="s")
    result = fc.save(draw, "d") / "selection.csv"
    assert fc.verify(draw.receipt, result)
    write(result, result.read_text().replace("false", "TRUE"))
    assert "`selected` is not what was drawn" in fc.verify(draw.receipt, result).differences[0]


def test_how_the_first_file_was_read_is_only_a_hint():
    utf8 = write("utf8", "id,score\nWałęsa,1.25\nŁoś,2\n")
    legacy = write("legacy", "id;score\nWałęsa;1,250\nŁoś;2\n".encode("cp1250"))
    options = {"scale": (0, 2), "seed": "s"}
    assert fc.verify(
        fc.draw(legacy, 1, encoding="cp1250", decimal="comma", **options).receipt, utf8
    )
    receipt = fc.draw(utf8, 1, **options).receipt
    assert fc.verify(receipt, legacy)
    assert not fc.verify(receipt, write("other", "id,score\nWałęsa,1.5\nŁoś,2\n"))


def test_verify_prints_every_option_and_what_it_did_not_check(fairco):
    receipt = fc.draw(write("t", "id,score\na,1\nb,0"), 1, policy="tiered", band=0).receipt
    write("r.json", json.dumps(receipt | {"approved_by": "the board"}))
    shown = " ".join(fairco("verify", "r.json", "t").stdout.split())
    assert "waitlist 0, policy tiered, band 0" in shown
    assert "were not verified: 'approved_by'" in shown
