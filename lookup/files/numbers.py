"""Numbers as people write them. What could be two numbers is refused, never guessed."""

import re
import unicodedata
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lookup_db.errors import InputError

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "."}
_SIGNS = str.maketrans(dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}", "-"))


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<group>[{grouping} '])\d{{3}}((?P=group)\d{{3}})*"
    digits = rf"(({whole})([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?"
    return re.compile(rf"[-+]?({digits}|inf(inity)?)", re.IGNORECASE | re.ASCII)


_FORMS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_ALMOST = re.compile(r"\d[.,]\d|^[-+(<>~=$€£ ]*[.,]?\d|^#[A-Z/0]+[!?]$|^[Ol][\d.,]*\d$")
_PLAIN = {mark: re.compile(rf"[-+0-9eE{mark}]*") for mark in _FORMS}


def _normal(cell: str) -> str:
    if cell.isascii():
        return cell.strip()
    # Full-width digits and no-break spaces become plain, but not the 2 of a square.
    kept = (
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
    )
    return "".join(kept).translate(_SIGNS).strip()


def is_number(cell: str) -> bool:
    normal = _normal(cell)
    return any(form.fullmatch(normal) for form in _FORMS.values())


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_mistyped(cell: str) -> bool:
    """Whether text that is no number was more likely meant as one than as a name."""
    return bool(_ALMOST.search(_normal(cell)))


def filled(rows: list[list[str]], position: int) -> list[str]:
    """The cells of a column that are not missing."""
    cells = (row[position].strip() for row in rows if position < len(row))
    return [cell for cell in cells if not is_missing(cell)]


def counts_rows(cells: list[str]) -> bool:
    """Whether the cells only go up by one."""
    try:
        return len(cells) > 1 and all(float(b) - float(a) == 1 for a, b in pairwise(cells))
    except ValueError:
        return False


def mostly(cells: list[str]) -> bool:
    """Whether at least half of the cells are numbers."""
    return 2 * sum(map(is_number, cells)) >= max(len(cells), 1)


def parse(
    cells: list[str], place: Callable[[int], str], decimal: str | None, semicolons: bool
) -> NDArray[Any]:
    """`cells` as numbers. `place` tells where the cell at a position stands, for messages."""
    joined = "".join(cells)
    if "\N{MINUS SIGN}" in joined:
        cells = [cell.replace("\N{MINUS SIGN}", "-") for cell in cells]
        joined = "".join(cells)
    expected = decimal or ("," if semicolons and "." not in joined else ".")
    if _PLAIN[expected].fullmatch(joined):
        try:
            return _converted(
                [c.replace(",", ".") for c in cells] if "," in joined else cells, place
            )
        except ValueError:
            pass  # the slow path names the cell
    normal = [_normal(cell) for cell in cells]
    mark = decimal or _decimal_mark(normal, place, semicolons)
    removed = str.maketrans({",": None, ".": None, " ": None, "'": None, mark: "."})
    for position, cell in enumerate(normal):
        if not _FORMS[mark].fullmatch(cell):
            why = f" with the decimal mark {mark!r} (see --decimal)" if is_number(cell) else ""
            raise InputError(
                f"{place(position)}: {cells[position]!r} is not a number{why}. "
                "Correct it, or leave its line out with --skip-line"
            )
    return _converted([cell.translate(removed) for cell in normal], place)


def _converted(cells: list[str], place: Callable[[int], str]) -> NDArray[Any]:
    values = np.array(list(map(float, cells)))
    for position in np.flatnonzero(np.isinf(values)).tolist():
        if "inf" not in cells[position].lower():
            raise InputError(f"{place(position)}: {cells[position]!r} is too large for a number")
    if np.any(np.abs(values) > 2.0**53) and all(cell.lstrip("+-").isdecimal() for cell in cells):
        return np.array(list(map(int, cells)), object)  # as doubles they could tie
    return values


def _decimal_mark(cells: list[str], place: Callable[[int], str], semicolons: bool) -> str:
    """The mark that the cells prove. `1,234` and `1.234` prove none."""
    proving: dict[str, list[int]] = {".": [], ",": []}
    open_cells: dict[str, int] = {}
    grouped = False
    for position, cell in enumerate(cells):
        if "," in cell or "." in cell:
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
            if len(fits) == 1:
                proving[fits[0]].append(position)
                grouped = grouped or ("," if fits[0] == "." else ".") in cell
            elif fits:
                open_cells.setdefault("," if "," in cell else ".", position)
    if proving["."] or proving[","]:
        mark = max(proving, key=lambda each: len(proving[each]))
    else:
        mark = "," if semicolons and "," in open_cells else "."
    other = "," if mark == "." else "."
    if other in open_cells and not grouped:
        position = open_cells[other]
        raise InputError(
            f"{place(position)}: in {cells[position]!r} the {other!r} can be a decimal mark or "
            "stand between thousands. Say which is the decimal mark with --decimal . or --decimal ,"
        )
    return mark
