"""Finding the table in the rows: where the data starts, and what the columns are called."""

import re
from collections import Counter
from dataclasses import dataclass

from lookup.files import numbers
from lookup.files.header import is_rule, locate
from lookup.files.rows import PREVIEW_ROWS, Rows, Settings, folded
from lookup_db.errors import InputError

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|median|std|sd):?")


@dataclass
class Column:
    position: int
    name: str | None
    preview: list[str]  # its first cells that are not missing

    def __str__(self) -> str:
        return self.name or f"column {self.position + 1}"

    @property
    def numeric(self) -> bool:
        return numbers.mostly(self.preview)


@dataclass
class Table:
    rows: Rows  # the data alone
    columns: list[Column]

    def cells(self, column: Column) -> list[str]:
        at = column.position
        return [row[at].strip() if at < len(row) else "" for row in self.rows.cells]

    def column(self, selector: str) -> Column:
        """By name or, failing that, by position from 1."""
        named = [c for c in self.columns if c.name and folded(c.name) == folded(selector)]
        named = [c for c in named if c.name == selector] or named
        if len(named) > 1:
            positions = " and ".join(str(c.position + 1) for c in named)
            raise InputError(f"columns {positions} are both {selector!r}: choose by number")
        numbered = [c for c in self.columns if str(c.position + 1) == selector.strip()]
        if not named and not numbered:
            raise InputError(f"there is no column {selector!r}. It has: {self.listing()}")
        return (named or numbered)[0]

    def listing(self) -> str:
        shown = [c.name or str(c.position + 1) for c in self.columns[:20]]
        return ", ".join(shown) + (", ..." if len(self.columns) > 20 else "")


def find(rows: Rows, settings: Settings) -> Table:
    if not rows.cells:
        raise InputError("it is empty")
    names = rows.names
    if names is None:
        header, start = locate(rows, settings)
        names = [] if header is None else [cell.strip() for cell in rows.cells[header]]
        passed = [rows.lines[i] for i in range(start) if i != header and not is_rule(rows.cells[i])]
        if passed:
            span = f" {passed[0]}" if len(passed) == 1 else f"s {passed[0]} to {passed[-1]}"
            rows.notes.append(f"passed over {rows.unit}{span} above the data, as titles or notes")
        rows.cells, rows.lines = rows.cells[start:], rows.lines[start:]
    if not rows.cells or (len(rows.cells) == 1 and not any(map(numbers.is_number, rows.cells[0]))):
        raise InputError("it has a header but no data")
    width = max(map(len, rows.cells))
    if 0 < len(names) == width - 1 and numbers.counts_rows(
        numbers.filled(rows.cells[:PREVIEW_ROWS], 0)
    ):
        names = ["", *names]  # R's write.table gives its row numbers no cell in the header
    _require_no_overflow(rows, names, width)
    _require_no_summary(rows)
    columns = []
    for position in range(max(width, len(names))):
        name = names[position] if position < len(names) and names[position] else None
        preview = numbers.filled(rows.cells[:PREVIEW_ROWS], position)
        if name or preview or numbers.filled(rows.cells, position):
            columns.append(Column(position, name, preview))
    return Table(rows, columns)


def _require_no_overflow(rows: Rows, names: list[str], width: int) -> None:
    """A row with more cells than the rest has a stray delimiter, and its values are shifted."""
    preview = rows.cells[:PREVIEW_ROWS]
    usual = max(len(names), Counter(map(len, preview)).most_common(1)[0][0])
    if len(names) < 2:  # with no header to go by, samples of unequal length start at full width
        usual = max(usual, len(preview[0]))
    elif (
        usual > len(names) and rows.delimiter == "," and all(any(r[len(names) :]) for r in preview)
    ):
        usual = len(names)
    if width > usual and rows.delimiter is not None:
        for index, row in enumerate(rows.cells):
            if len(row) > usual and "".join(row[usual:]).strip():
                raise InputError(
                    f"{rows.place(index)} has {len(row)} values, where the table has {usual}. "
                    "Correct it, set --delimiter or --decimal, or leave it out with --skip-line"
                )
    if rows.delimiter == " " and names and len(names) != usual:
        names.clear()  # a title, or names with spaces in them: positions are all that is sure


def _require_no_summary(rows: Rows) -> None:
    for index in range(max(len(rows.cells) - 4, 1), len(rows.cells)):
        for position, cell in enumerate(rows.cells[index]):
            if (
                _SUMMARY.fullmatch(folded(cell))
                and numbers.filled(rows.cells, position).count(cell.strip()) == 1
            ):
                raise InputError(
                    f"{rows.place(index)} looks like a summary ({cell.strip()!r}) and not data: "
                    f"leave it out with --skip-line {rows.lines[index]}"
                )
