"""Which format a file is in, judged by its content. Slow readers are imported when needed."""

import gzip
import io
import re
import zipfile
import zlib

from attrs import evolve

from fairco_sim import limits
from fairco_sim.errors import InputError, listing
from fairco_sim.tables.formats.delimited import delimited_grid
from fairco_sim.tables.formats.html_tables import html_grid, looks_like_html
from fairco_sim.tables.formats.json_records import json_grid, looks_like_json
from fairco_sim.tables.formats.sheets import reading
from fairco_sim.tables.grid import Grid
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import decode

GZIP = b"\x1f\x8b"

_UNREAD = {
    rb"%PDF-": "a PDF",
    rb"\{\\rtf": "an RTF document",
    rb"SQLite format 3": "an SQLite database",
    rb"\$FL[23]@": "an SPSS file",
    rb"<stata_dta>": "a Stata file",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"RD[XA][23]\n|X\n\0\0\0": "an R data file",
    rb"\0\x01\0\0Standard (Jet|ACE)": "an Access database",
    rb"\x89HDF": "an HDF5 file",
    rb"\x80[\x04\x05]\x95": "a Python pickle",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "compressed, but not by gzip",
    rb"(?s).{257}ustar": "a tar archive",
    rb"(?s)\W*<\?xml.*urn:schemas-microsoft-com:office:spreadsheet": "an Excel 2003 XML file",
    rb"MIME-Version:": "a web archive",
}
_UNREAD_ARCHIVES = {
    "word/": "a Word document",
    "ppt/": "a PowerPoint presentation",
    "Index/": "an Apple Numbers or Pages document",
    "xl/workbook.bin": "a binary .xlsb workbook",
}


def grid_of(data: bytes, suffix: str, options: TableOptions, notes: list[str]) -> Grid:
    if data.startswith(GZIP):
        data = _unpacked(data)
    if data.startswith(b"PK\x03\x04"):
        return _archive_grid(data, options, notes)
    if data.startswith(b"PAR1"):
        from fairco_sim.tables.formats.frames import parquet_grid

        return parquet_grid(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from fairco_sim.tables.formats.xls import xls_grid

        return xls_grid(data, options, notes)
    for signature, kind in _UNREAD.items():
        if re.match(signature, data[:2000]):
            raise _unread(kind)

    text, code_page = decode(data, options.encoding)
    del data
    if code_page:
        notes.append(
            f"is not UTF-8 and was read as {code_page}. "
            f"If names look wrong, give {options.spell('encoding', 'NAME')}."
        )
    return evolve(_text_grid(text, suffix, options, notes), code_page=code_page)


def _text_grid(text: str, suffix: str, options: TableOptions, notes: list[str]) -> Grid:
    if not text or text.isspace():
        raise InputError("is empty.")
    if looks_like_html(text):
        return html_grid(text, options, notes)
    if re.match(r"\s*<\?xml", text[:1000]):
        raise _unread("XML")
    is_json = looks_like_json(text, suffix)
    return json_grid(text) if is_json else delimited_grid(text, options, notes)


def _archive_grid(data: bytes, options: TableOptions, notes: list[str]) -> Grid:
    with reading(".xlsx or .ods workbook"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked, names = sum(part.file_size for part in archive.infolist()), archive.namelist()
        limits.refuse_past(limits.WORKBOOK_BYTES, unpacked, "its unpacked size in bytes")
        is_text = "mimetype" in names and b"spreadsheet" not in archive.open("mimetype").read(99)
    for start, kind in _UNREAD_ARCHIVES.items():
        if any(name.startswith(start) for name in names):
            raise _unread(kind)
    if is_text:
        raise _unread("an OpenDocument file, but not a spreadsheet")
    if "content.xml" in names:
        from fairco_sim.tables.formats.ods import ods_grid

        return ods_grid(archive, options, notes)
    if "[Content_Types].xml" not in names:
        raise InputError(f"is a zip archive of {listing(names, 3)}. Unpack it, and name the table.")
    from fairco_sim.tables.formats.xlsx import xlsx_grid

    return xlsx_grid(archive, data, options, notes)


def _unpacked(data: bytes) -> bytes:
    """Its size is found first, so that one which is too large never takes the memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            if file.seek(limits.TABLE_BYTES + 1) > limits.TABLE_BYTES:
                raise InputError(f"unpacks to over the limit of {limits.TABLE_BYTES:,} bytes.")
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is a damaged gzip file: {error}.") from None


def _unread(kind: str) -> InputError:
    return InputError(f"is {kind}, which cannot be read. Save its table as .xlsx or CSV.")
