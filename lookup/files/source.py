"""Telling the kind of a file by its content, and reading the binary kinds."""

import io
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from lookup import inputs
from lookup.files import numbers, text
from lookup.files.rows import MOST_BYTES, MOST_CELLS, Rows, Settings, folded
from lookup_db.errors import InputError

_MOST_UNPACKED_BYTES = 5 * MOST_BYTES
_UNSAVED_FORMULA = re.compile(rb"</f>(<v ?/>|<v></v>|</c>)")


def read_rows(file: str, settings: Settings) -> Rows:
    """The rows of `file`, or of standard input for "-"."""
    content = _content(file)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, settings)
    if settings.sheet is not None:
        raise InputError("--sheet is for xlsx files, and this is not one")
    if content.startswith(b"PAR1") and b"\0" in content[:4096]:
        return _parquet(content, settings)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise InputError("this kind of file cannot be read: save it as CSV, xlsx or Parquet")
    return text.read(content, settings, spreadsheet=file.lower().endswith((".csv", ".tsv")))


def _content(file: str) -> bytes:
    too_large = InputError(f"it is over the limit of {MOST_BYTES // 10**6} MB. Use the library")
    try:
        if file == "-":
            content = sys.stdin.buffer.read(MOST_BYTES + 1)
        elif Path(file).stat().st_size > MOST_BYTES:
            raise too_large
        else:
            with Path(file).open("rb") as stream:  # a pipe has no size to look at
                content = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(content) > MOST_BYTES:
        raise too_large
    return content


def _require_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(f"it is over the limit of {MOST_CELLS:,} cells. Use the library")


def _workbook(content: bytes, settings: Settings) -> Rows:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError(
                    f"unpacked, it is over the limit of {_MOST_UNPACKED_BYTES:,} bytes"
                )
            parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
            # Calamine is ten times faster, but gives these cells as empty ones.
            doubtful = any(b't="e"' in xml or _UNSAVED_FORMULA.search(xml) for xml in parts)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except (zipfile.BadZipFile, zlib.error, CalamineError) as error:
        raise InputError(f"it is not a readable xlsx workbook: {error}") from None
    name = _sheet_name({name: sheet for name, sheet in sheets.items() if sheet.end}, settings)
    last_row, last_column = sheets[name].end or (0, 0)
    _require_cells((last_row + 1) * (last_column + 1))
    values = _with_errors(content, name) if doubtful else sheets[name].to_python(False)
    rows = _typed_rows(values, settings, keep_blank=False)
    if len(sheets) > 1 and settings.sheet is None:
        rows.notes.append(f"read the sheet {name!r} (see --sheet)")
    return rows


def _sheet_name(sheets: dict[str, Any], settings: Settings) -> str:
    """The sheet asked for, or the only one that can hold the data."""
    if not sheets:
        raise InputError("it is empty")
    if settings.sheet is not None:
        same = [name for name in sheets if folded(name) == folded(settings.sheet)]
        return same[0] if same else inputs.choice("sheet", settings.sheet, sheets)
    wanted = {folded(name) for name in settings.selectors if not name.isdecimal()}

    def holds_data(sheet: Any) -> bool:
        cells = [_text(cell) for row in islice(sheet.iter_rows(), 100) for cell in row]
        if wanted:
            return wanted <= set(map(folded, cells))
        filled = list(filter(None, cells))
        return sum(map(numbers.is_number, filled)) > 1 or len(set(filled)) < len(filled)

    likely = [name for name, sheet in sheets.items() if holds_data(sheet)] or list(sheets)
    if len(likely) > 1:
        raise InputError(f"it has several sheets ({', '.join(likely)}): choose one with --sheet")
    return likely[0]


def _with_errors(content: bytes, name: str) -> list[list[Any]]:
    """The cells, with errors such as #DIV/0!, and formulas that have no saved value, as text."""
    import openpyxl

    views = []
    for data_only in True, False:
        sheet: Any = openpyxl.load_workbook(io.BytesIO(content), True, data_only=data_only)[name]
        sheet.reset_dimensions()  # some programs write them wrongly
        views.append(sheet.iter_rows())
    return [
        [
            formula.value if cell.value is None and cell.data_type == "n" else cell.value
            for cell, formula in zip(*pair, strict=True)
        ]
        for pair in zip(*views, strict=True)
    ]


def _parquet(content: bytes, settings: Settings) -> Rows:
    import duckdb

    from lookup_db.connection import connect, literal

    # A copy, because DuckDB reads from paths, and takes [ and * in them for patterns.
    with tempfile.TemporaryDirectory() as folder, connect() as database:
        Path(folder, "data").write_bytes(content)
        source = f"read_parquet({literal(Path(folder, 'data'))})"
        try:
            names = [row[0] for row in database.execute(f"DESCRIBE FROM {source}").fetchall()]
            count = database.execute(f"SELECT count(*) FROM {source}").fetchall()[0][0]
            _require_cells(count * len(names))
            values = database.execute(f"SELECT COLUMNS(*)::VARCHAR FROM {source}").fetchall()
        except duckdb.Error as error:
            cause = str(error).splitlines()[0].replace(str(Path(folder, "data")), "it")
            raise InputError(f"it is not a readable Parquet file: {cause}") from None
    rows = _typed_rows(values, settings, keep_blank=True)
    rows.names = names
    return rows


def _typed_rows(values: Iterable[Sequence[Any]], settings: Settings, keep_blank: bool) -> Rows:
    rows = Rows([], [], unit="row")
    for line, row in enumerate(values, start=1):
        cells = [_text(value) for value in row]
        if (keep_blank or any(cells)) and not settings.skips(line):
            rows.cells.append(cells)
            rows.lines.append(line)
    return rows


def _text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value).strip()
