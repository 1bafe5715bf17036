"""Text files: their encoding and their delimiter."""

import codecs
import csv
import io
import re
from itertools import islice

from lookup.files import numbers
from lookup.files.rows import PREVIEW_ROWS, Rows, Settings, folded
from lookup_db.errors import InputError

SPACES, NONE = " ", ""  # delimiters: any run of blanks, and one value to a line

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 949, 950)]
_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "none": NONE}
_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_DECIMAL_COMMA = re.compile(r"[-+\N{MINUS SIGN}]?[\d. \xa0\u202f]*\d(,\d+)?([eE][-+]?\d+)?")


def read(content: bytes, settings: Settings, spreadsheet: bool) -> Rows:
    """`spreadsheet` says that the name promises commas or tabs, so that a space is no delimiter."""
    rows = Rows([], [])
    lines = io.StringIO(_decode(content, settings, rows.notes), newline=None).read().split("\n")
    for line in (*range(1, min(settings.skip, len(lines)) + 1), *settings.skip_lines):
        if line <= len(lines):
            lines[line - 1] = ""
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)  # Excel's convention
    if declared:
        lines[0] = ""
    if b"```" in content or b"`\0`" in content:  # a fence, pasted along with the table
        lines = ["" if line.startswith("```") else line for line in lines]

    if settings.delimiter is not None:
        delimiter = _NAMED.get(settings.delimiter.lower(), settings.delimiter)
        if len(delimiter) > 1 or delimiter in ('"', "\n", "\r"):
            raise InputError("--delimiter must be one character, or tab, space or none")
    else:
        delimiter = declared[1] if declared else _delimiter(lines, settings, spreadsheet)
    rows.delimiter = delimiter
    if delimiter == SPACES:
        _split_at_spaces(lines, rows)
    else:
        _split(lines, delimiter or "\x1f", rows)
    return rows


def _decode(content: bytes, settings: Settings, notes: list[str]) -> str:
    encoding = settings.encoding or next(
        (e for mark, e in _MARKS if content.startswith(mark)), None
    )
    start = content[:2000]
    if encoding is None and 4 * start.count(0) > len(start):  # UTF-16 with no mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding} is not a known encoding") from None
    except UnicodeDecodeError as error:
        if encoding:
            line = content[: error.start].count(b"\n") + 1
            raise InputError(f"line {line} is not {encoding}: name another --encoding") from None
        encoding, text = _code_page(content, settings)
        notes.append(f"the file is not UTF-8, and was read as {encoding} (see --encoding)")
    if "\0" in text:
        raise InputError("it is not text, xlsx or Parquet. If it is text, name its --encoding")
    return text.removeprefix("\ufeff")


def _code_page(content: bytes, settings: Settings) -> tuple[str, str]:
    """The first Windows code page that shows the columns asked for. Digits are the same in all."""
    decoded = []
    for page in _CODE_PAGES:
        try:
            decoded.append((page, content.decode(page)))
        except UnicodeDecodeError:
            continue
        start = folded(decoded[-1][1][:100_000])
        if all(folded(name) in start or name.isdecimal() for name in settings.selectors):
            return decoded[-1]
        del decoded[1:]
    return decoded[0] if decoded else ("latin-1", content.decode("latin-1"))


def _delimiter(lines: list[str], settings: Settings, spreadsheet: bool) -> str:
    filled = (line for line in enumerate(lines, start=1) if line[1].strip())
    preview = dict(islice(filled, PREVIEW_ROWS))
    for delimiter in "\t;|,":
        try:
            rows = [next(csv.reader([line], delimiter=delimiter)) for line in preview.values()]
        except csv.Error as error:
            raise InputError(f"it cannot be read as a table: {error}") from None
        split = [[cell.strip() for cell in row] for row in rows if len(row) > 1]
        # A title can hold a comma too, but then it is alone or has no number beside it.
        numeric = [row for row in split if any(map(numbers.is_number, row))]
        plain = any(all(numbers.is_number(cell) or not cell for cell in row) for row in numeric)
        splits = 2 * len(split) > len(rows) or len(numeric) > 1 or plain
        if splits and (delimiter != "," or not _commas_are_decimal(preview, settings)):
            return delimiter
    words = [_WORD.findall(line) for line in preview.values()]
    with_numbers = [row for row in words if any(map(numbers.is_number, row))]
    several = [row for row in with_numbers if len(row) > 1]
    if any(all(map(numbers.is_number, row)) for row in several):
        return SPACES
    if spreadsheet:
        return NONE
    if with_numbers:
        return SPACES if 2 * len(several) > len(with_numbers) else NONE
    return SPACES if len(words) == 1 else NONE


def _commas_are_decimal(preview: dict[int, str], settings: Settings) -> bool:
    """Whether lines such as `1,5` or `1,5 2,5` hold decimal commas, and not columns."""
    if settings.decimal:
        return settings.decimal == "," and not any('"' in line for line in preview.values())
    fitting = {
        number: line
        for number, line in preview.items()
        if all(_DECIMAL_COMMA.fullmatch(word) for word in line.split())
    }
    with_comma = [number for number, line in fitting.items() if "," in line]
    if 2 * len(with_comma) < sum("," in line for line in preview.values()) or not with_comma:
        return False
    first = with_comma[0]
    if any("." in fitting[n] and not re.search(r"\.\d{3},", fitting[n]) for n in with_comma):
        return False
    above = [line for number, line in preview.items() if number < min(fitting)]
    if above:  # the header tells how many columns there are
        return "," not in above[-1] or len(fitting[first].split()) > 1
    if len(fitting[first].split()) > 1:
        return True
    if settings.several or set(settings.selectors) - {"1"}:
        return False
    raise InputError(
        f"line {first}: {preview[first]!r} can be two columns or one number with a decimal comma. "
        "Say which with --delimiter , or --decimal ,"
    )


def _split(lines: list[str], delimiter: str, rows: Rows) -> None:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            line += 1
            # A quote that never closes would swallow the rows after it in silence.
            if reader.line_num > line and _swallows(
                lines[line - 1 : reader.line_num], row, delimiter
            ):
                raise InputError(f"line {line} opens a quote and does not close it")
            # A lone "" is how pandas writes a missing value, and not a blank line.
            if "".join(row).strip() or lines[line - 1] == '""':
                rows.cells.append(row)
                rows.lines.append(line)
            line = reader.line_num
    except csv.Error as error:
        raise InputError(f"line {line + 1} cannot be read ({error}): is a quote open?") from None


def _swallows(lines: list[str], row: list[str], delimiter: str) -> bool:
    unclosed = sum(line.count('"') for line in lines) % 2 == 1
    inner_are_rows = len(lines) > 2 and all(
        any(map(numbers.is_number, line.split(delimiter))) and line.count(delimiter) == len(row) - 1
        for line in lines[1:-1]
    )
    return unclosed or inner_are_rows


def _split_at_spaces(lines: list[str], rows: Rows) -> None:
    full_line, width = "", 0  # the last row of data that had every column
    # str.split is faster, but knows no quotes and also splits at the spaces between thousands.
    careful = bool(re.search('["\xa0\u2009\u202f]', "".join(lines)))
    for number, line in enumerate(lines, start=1):
        words = _WORD.findall(line) if careful else line.split()
        if not words:
            continue
        if len(words) == width:
            full_line = line
        elif all(numbers.is_number(word) or numbers.is_missing(word) for word in words):
            if len(words) < width:
                words = _by_alignment(line, full_line, number)
            else:
                full_line, width = line, len(words)
        rows.cells.append([word.strip('"') for word in words] if '"' in line else words)
        rows.lines.append(number)


def _by_alignment(line: str, full_line: str, number: int) -> list[str]:
    """The cells of a short line, each under the column with which it shares an edge."""
    spans = [word.span() for word in _WORD.finditer(full_line)]
    cells = [""] * len(spans)
    for word in _WORD.finditer(line):
        under = [i for i, (a, b) in enumerate(spans) if a == word.start() or b == word.end()]
        if len(under) != 1 or cells[under[0]]:
            raise InputError(
                f"line {number} is short, and {word[0]} stands under no one column. "
                "Line it up, write NA in the gaps, or leave the line out with --skip-line"
            )
        cells[under[0]] = word[0]
    return cells
