"""What every kind of file is read into, and the options that steer the reading."""

import unicodedata
from dataclasses import dataclass, field

MOST_BYTES = 100_000_000
MOST_CELLS = 20_000_000
#: How many rows are looked at to tell the delimiter, the header and the types.
PREVIEW_ROWS = 1000


@dataclass(frozen=True)
class Settings:
    """What the user said about the file. None leaves the matter to detection."""

    columns: tuple[str, ...] = ()
    group: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    skip_lines: tuple[int, ...] = ()
    sheet: str | None = None
    omit_missing: bool = False
    several: bool = False  # the test compares samples, so there is more than one column
    labels: bool = False  # take the values as labels, whatever they look like

    @property
    def selectors(self) -> tuple[str, ...]:
        return self.columns if self.group is None else (*self.columns, self.group)

    def skips(self, line: int) -> bool:
        return line <= self.skip or line in self.skip_lines


@dataclass
class Rows:
    """The rows that are not blank, as text."""

    cells: list[list[str]]
    lines: list[int]  # where each stands in the file, counting from 1
    unit: str = "line"
    delimiter: str | None = None
    names: list[str] | None = None  # where the format itself gives them
    notes: list[str] = field(default_factory=list)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"


def folded(name: str) -> str:
    """A column's name, without regard to spaces and letter case."""
    # In an ASCII locale, a name from the command line arrives as undecoded bytes.
    name = name.encode(errors="surrogateescape").decode(errors="replace")
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()
