"""From a table to what a test takes: one sequence, or named samples."""

import gc
import math
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lookup.files import choice, numbers, table
from lookup.files.rows import Rows, Settings, folded
from lookup.files.source import read_rows
from lookup.files.table import Column, Table
from lookup_db.errors import InputError


@dataclass
class Samples:
    names: list[str]
    values: list[NDArray[Any]]
    omitted: int  # missing values left out
    notes: list[str]


def read_sequence(file: str, settings: Settings) -> Samples:
    with _reading(file):
        if settings.group or len(settings.columns) > 1:
            raise InputError(
                "the runs test takes one --column and no --group. "
                "To compare samples, use `lookup test wald-wolfowitz`"
            )
        found = table.find(_downward(read_rows(file, settings), settings), settings)
        column = found.column(*settings.columns) if settings.columns else choice.only_column(found)
        reader = _Cells(found, settings)
        rows, cells = reader.present(column, padded=False)
        if not cells:
            raise InputError(f"{column} has no values")
        if settings.labels or not _meant_as_numbers(cells):
            labels, codes = reader.labels(cells)
            values = np.array(labels, object)[codes]
        else:
            try:
                (values,) = reader.numbers([(column, rows, cells)])
            except InputError as error:
                hint = "" if "--decimal" in str(error) else ". For labels, say --threshold none"
                raise InputError(f"{error}{hint}") from None
        return reader.samples([str(column)], [values])


def read_samples(file: str, settings: Settings) -> Samples:
    with _reading(file):
        found = table.find(read_rows(file, settings), settings)
        columns, group = choice.sample_columns(found, settings)
        reader = _Cells(found, settings)
        if group is None:
            parts = [(column, *reader.present(column, padded=True)) for column in columns]
            for column, _, cells in parts:
                if not cells:
                    raise InputError(f"{column} has no values")
            return reader.samples(list(map(str, columns)), reader.numbers(parts))

        rows, cells = reader.present(columns[0], padded=False, group=group)
        (values,) = reader.numbers([(columns[0], rows, cells)])
        groups = found.cells(group)
        labels, codes = reader.labels([groups[row] for row in rows])
        order = np.argsort(codes, kind="stable")
        return reader.samples(labels, np.split(values[order], np.cumsum(np.bincount(codes))[:-1]))


@contextmanager
def _reading(file: str) -> Iterator[None]:
    # With a list for each of a million rows, the collector would take most of the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except InputError as error:
        raise InputError(f"{'standard input' if file == '-' else file}: {error}") from None
    finally:
        if collecting:
            gc.enable()


def _downward(rows: Rows, settings: Settings) -> Rows:
    """A sequence on a single line, as `H T T H`, `3,1,4` or `HTTH`, turned into a column."""
    if len(rows.cells) == 1 and rows.names is None and not settings.columns:
        cells = [cell for cell in rows.cells[0] if cell.strip()]
        values = list(cells[0].strip()) if len(cells) == 1 else cells
        if len(values) > 2 and (len(set(values)) < len(values) or numbers.mostly(values)):
            rows.cells, rows.lines = [[value] for value in values], rows.lines * len(values)
            rows.names = [""]
    return rows


def _meant_as_numbers(cells: list[str]) -> bool:
    if numbers.is_number(cells[0]):
        return True
    distinct = set(cells)
    spoilt = len(distinct) > 2 and 2 * sum(map(numbers.is_mistyped, distinct)) > len(distinct)
    return spoilt or any(map(numbers.is_number, distinct))


class _Cells:
    """Takes cells from a table, and keeps account of all that it leaves."""

    def __init__(self, found: Table, settings: Settings) -> None:
        self._table, self._rows, self._settings = found, found.rows, settings
        self._omitted = 0
        self._used: list[Column] = []

    def present(
        self, column: Column, padded: bool, group: Column | None = None
    ) -> tuple[list[int], list[str]]:
        """The rows that have a value, and the values. If `padded`, the column may end early."""
        cells = self._table.cells(column)
        self._used += [column, *([group] if group else [])]
        if padded:
            marks = 0
            while cells and numbers.is_missing(cells[-1]):
                marks += bool(cells.pop())
            if marks:
                self._rows.notes.append(
                    f"took {marks} missing value(s) that end {column} for padding"
                )
        elif group is None and len(self._table.columns) > 1 and not cells[-1]:
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                last = self._rows.place(len(cells) - 1)
                self._rows.notes.append(f"{column} ends at {last}, before the other columns")
        gaps = self._gaps(column, cells)
        if group:
            gaps |= self._gaps(group, self._table.cells(group))
        self._omitted += len(gaps)
        if not gaps:
            return list(range(len(cells))), cells
        rows = [row for row in range(len(cells)) if row not in gaps]
        return rows, [cells[row] for row in rows]

    def _gaps(self, column: Column, cells: list[str]) -> set[int]:
        absent = set(filter(numbers.is_missing, {cell for cell in cells if len(cell) < 5}))
        if not column.numeric:  # among labels, None can be the name of a kind
            absent = {cell for cell in absent if cell.lower() not in ("none", ".")}
        gaps = {row for row, cell in enumerate(cells) if cell in absent} if absent else set()
        if gaps and not self._settings.omit_missing:
            raise InputError(
                f"{self._rows.place(min(gaps))}, {column}: the value is missing. "
                "Drop missing values with --nan-policy omit"
            )
        return gaps

    def numbers(self, parts: list[tuple[Column, list[int], list[str]]]) -> list[NDArray[Any]]:
        """Parsed together, because one file has one decimal mark."""
        ends = np.cumsum([len(cells) for _, _, cells in parts])

        def place(position: int) -> str:
            part = int(ends.searchsorted(position, "right"))
            column, rows, _ = parts[part]
            return f"{self._rows.place(rows[position - ends[part]])}, {column}"

        cells = [cell for _, _, part in parts for cell in part]
        semicolons = self._rows.delimiter == ";"
        return np.split(numbers.parse(cells, place, self._settings.decimal, semicolons), ends[:-1])

    def labels(self, cells: list[str]) -> tuple[list[str], NDArray[Any]]:
        """The distinct labels and each cell's position among them, noting likely misspellings."""
        positions: dict[str, int] = {}
        code = {
            # An accent can be one character or two, and looks the same.
            cell: positions.setdefault(unicodedata.normalize("NFC", cell), len(positions))
            for cell in dict.fromkeys(cells)
        }
        labels, codes = list(positions), np.array([code[cell] for cell in cells], int)
        spellings: dict[str, str] = {}
        twins = [(t, x) for x in labels if (t := spellings.setdefault(folded(x), x)) != x]
        lone = np.flatnonzero(np.bincount(codes) == 1)
        if twins:
            self._rows.notes.append("{!r} and {!r} count as different labels".format(*twins[0]))
        elif len(lone) and len(labels) > 2:
            self._rows.notes.append(f"the label {labels[lone[0]]!r} occurs once: is it misspelt?")
        return labels, codes

    def samples(self, names: list[str], values: list[NDArray[Any]]) -> Samples:
        lines, notes = self._rows.lines, self._rows.notes
        skipped = sum(lines[0] < line < lines[-1] for line in set(self._settings.skip_lines))
        if (blank := lines[-1] - lines[0] + 1 - len(lines) - skipped) > 0:
            notes.append(f"passed over {blank} blank {self._rows.unit}(s) among the data")
        unused = [str(column) for column in self._table.columns if column not in self._used]
        if unused and not self._settings.columns:
            notes.append(f"did not use {', '.join(unused)} (see --column)")
        notes += [
            f"the last value of {name} is the sum of the rest: if it is a total, use --skip-line"
            for name, sample in zip(names, values, strict=True)
            if _ends_in_total(sample)
        ]
        if any(sample.dtype == float and np.isinf(sample).any() for sample in values):
            notes.append("infinite values rank beyond all others")
        return Samples(names, values, self._omitted, notes)


def _ends_in_total(sample: NDArray[Any]) -> bool:
    if sample.dtype != float or len(set(sample[:50])) < 5 or not np.all(np.abs(sample) < 1e300):
        return False
    return bool(sample[-1]) and math.isclose(sample[-1], sample[:-1].sum())
