"""Where the data starts: telling titles, notes and the header from the first row of values."""

import re
from collections import Counter
from collections.abc import Iterable

from lookup.files import numbers
from lookup.files.rows import PREVIEW_ROWS, Rows, Settings, folded
from lookup_db.errors import InputError

_RULE = re.compile(r"[-=_:*+\s]{3,}")
_UNIT = re.compile(r"[(\[]\D*[)\]]|[-%]|")


def locate(rows: Rows, settings: Settings) -> tuple[int | None, int]:
    """The row of the header, if there is one, and the first row of data."""
    preview = [[cell.strip() for cell in row] for row in rows.cells[:PREVIEW_ROWS]]
    if settings.header is False:
        return None, 0
    header = 0 if settings.header else _row_naming(preview, settings.selectors)
    if header is None:
        numeric = [] if settings.labels else _numeric_positions(preview)
        if not numeric:
            return _among_labels(rows, preview)
        header = _above_numbers(rows, preview, numeric)
        if header is None:
            return None, 0
    start = header + 1
    while start < len(preview) and _is_ornament(preview[start]):
        start += 1
    return header, start


def _is_ornament(row: list[str]) -> bool:
    """A rule, or a row of units such as (kg), under the header."""
    return is_rule(row) or (any(row) and all(_UNIT.fullmatch(cell) for cell in row))


def _row_naming(preview: list[list[str]], selectors: tuple[str, ...]) -> int | None:
    """The row that has every name asked for. A small number is a position, and not a name."""
    width = max(map(len, preview))
    names = {folded(s) for s in selectors if not (s.strip().isdecimal() and int(s) <= width)}
    naming = [i for i, row in enumerate(preview) if names and names <= set(map(folded, row))]
    # A title can repeat the name. So can a label, but then no numbers start below it.
    with_numbers = (i for i, row in enumerate(preview) if any(map(numbers.is_number, row)))
    first_number = next(with_numbers, 0)
    return max((i for i in naming if i < first_number), default=naming[0] if naming else None)


def _numeric_positions(preview: list[list[str]]) -> list[int]:
    """The columns that hold numbers, judged where any notes above have ended."""
    with_numbers = [i for i, row in enumerate(preview) if any(map(numbers.is_number, row))]
    if not with_numbers:
        return []
    body = preview[with_numbers[len(with_numbers) // 2] :]
    positions = range(max(map(len, preview[with_numbers[0] :])))
    # The shorter of two samples may have ended by then.
    whole = preview[with_numbers[0] :]
    return [
        i for i in positions if numbers.mostly(numbers.filled(body, i) or numbers.filled(whole, i))
    ]


def _above_numbers(rows: Rows, preview: list[list[str]], numeric: list[int]) -> int | None:
    """The last row of words above the numbers. A spoilt first row of data must not pass for it."""
    widest = max(map(len, preview[len(preview) // 2 :]))

    def cells(index: int) -> list[str]:
        return [preview[index][i] for i in numeric if i < len(preview[index])]

    def is_data(index: int) -> bool:
        row = preview[index]
        # Split at spaces, a sentence with a number in it looks like a row that is too long.
        sentence = rows.delimiter == " " and len(row) > widest and not numbers.is_number(row[0])
        comment = row[0] == "#" or row[0].startswith("# ")
        return any(map(numbers.is_number, cells(index))) and not (sentence or comment)

    first = next(filter(is_data, range(len(preview))), 0)
    first = _past_details(rows, preview, first, numeric)
    above = [index for index in range(first) if not _is_ornament(preview[index])]
    while above and _is_spoilt(preview, above[-1], numeric):
        above.pop()
    if _under_names(rows, preview, above, numeric):
        lower = cells(above[-1])
        if lower and all(re.search(r"\d", name) for name in lower):
            raise InputError(
                f"{rows.place(above[-1])}: {lower[0]!r} can be a header or a mistyped number. "
                f"Correct it, or say --skip {rows.lines[above[-1]] - 1} if it is the header"
            )
    return above[-1] if above else None


def _under_names(
    rows: Rows, preview: list[list[str]], above: list[int], positions: Iterable[int]
) -> bool:
    """Whether the last of the rows `above` stands right under one that could be the header."""
    if len(above) < 2 or rows.lines[above[-2]] + 1 != rows.lines[above[-1]]:
        return False
    upper = preview[above[-2]]
    return all(i < len(upper) and len(upper[i].split()) == 1 for i in positions)


def _past_details(rows: Rows, preview: list[list[str]], first: int, numeric: list[int]) -> int:
    """Step over details such as `Operator,17` that stand at the top, set off by a blank line."""
    for index in range(1, min(len(preview) - 1, 30)):
        row = preview[index]
        if numbers.is_number(preview[index - 1][0]):
            break
        if index > first and rows.lines[index] > rows.lines[index - 1] + 1:
            keys = {each[0] for each in preview[:index]}
            recurring = keys & {each[0] for each in preview[index:]}
            words = not any(map(numbers.is_number, row)) and not _is_spoilt(preview, index, numeric)
            if words and len(keys) == index and not recurring:
                return index + 1
    return first


def _is_spoilt(preview: list[list[str]], index: int, numeric: list[int]) -> bool:
    """Whether a row with no number is data all the same: mistyped, or missing."""
    row, below = preview[index], preview[index + 1 :]
    cells = [row[i] for i in numeric if i < len(row)]
    if any(
        cell and i not in numeric and cell in numbers.filled(below, i) for i, cell in enumerate(row)
    ):
        return True  # its label is one of the data's
    if not any(cells):
        return not any(row)
    return all(
        numbers.is_missing(cell) or (numbers.is_mistyped(cell) and len(cell.split()) < 3)
        for cell in cells
    )


def _among_labels(rows: Rows, preview: list[list[str]]) -> tuple[int | None, int]:
    """With no numbers to go by, the data starts where the cells begin to recur."""
    seen = Counter((i, cell) for row in preview for i, cell in enumerate(row) if cell)
    recurring = (
        index
        for index, row in enumerate(preview)
        if not any(row) or any(seen[cell] > 1 for cell in enumerate(row))
    )
    first = next(recurring, 1 if len(preview) > 1 else 0)
    above = [index for index in range(first) if not is_rule(preview[index])]
    if not above:
        return None, 0

    def shape(cell: str) -> tuple[int, bool, bool]:
        return len(cell), cell.isupper(), cell.islower()

    candidate = preview[above[-1]]
    shapes = {(i, shape(cell)) for row in preview[first:] for i, cell in enumerate(row)}
    if any(map(numbers.is_number, candidate)):  # a code that happens to be rare
        words = [index for index in above if not any(map(numbers.is_number, preview[index]))]
        return (words[-1], words[-1] + 1) if words else (None, 0)
    alike = shapes == {(i, shape(cell)) for i, cell in enumerate(candidate)}
    if alike or _under_names(rows, preview, above, range(len(candidate))):
        raise InputError(
            f"{rows.place(above[-1])}: {candidate[0]!r} can be a header or a rare label. "
            "Say which with --header or --no-header, after any --skip"
        )
    if max(length for _, (length, _, _) in shapes) > 1 or len(candidate[0]) < 3:
        rows.notes.append(f"took {rows.place(above[-1])} for the header (see --no-header)")
    return above[-1], first


def is_rule(row: list[str]) -> bool:
    return bool(_RULE.fullmatch("".join(row)))
