"""Which columns hold the data, where the user has not said and there is no doubt."""

import re

from lookup.files import numbers
from lookup.files.rows import Settings, folded
from lookup.files.table import Column, Table
from lookup_db.errors import InputError

_INDEX_NAME = re.compile(
    r"(.*[ _])?(id|index|row|no|nr|obs|observation|order|seq|step|time|day|t|i|n)\.?"
    r"|#|__index_level_0__|unnamed: 0"
)
_GROUP_NAME = re.compile(r"(.*[ _])?(group|grp|sample|class|label|treatment|batch|lot|arm|type)s?")


def _is_index(column: Column) -> bool:
    """A sample can be 1, 2, 3 too, so the name must agree."""
    return bool(_INDEX_NAME.fullmatch(folded(column.name or ""))) and numbers.counts_rows(
        column.preview
    )


def _candidates(found: Table) -> tuple[list[Column], list[Column]]:
    """The columns of numbers that could be data, and the columns of labels that could be kinds."""
    columns = found.columns
    if len(columns) > 1 and columns[0].name is None and all(c.name for c in columns[1:]):
        columns = columns[1:]  # the unnamed row labels that pandas and R write
    columns = [c for c in columns if not _is_index(c)] or columns
    labels = [c for c in columns if not c.numeric and 1 < len(set(c.preview)) < len(c.preview)]
    # Numbers that are all mistyped, or all missing, still keep their column from being passed over.
    spoilt = [c for c in columns if not c.preview or any(map(numbers.is_number, c.preview))]
    return [c for c in columns if c.numeric or (c in spoilt and c not in labels)], labels


def only_column(found: Table) -> Column:
    numeric, labels = _candidates(found)
    choices = [c for c in numeric + labels if c.preview and not numbers.counts_rows(c.preview)]
    if len(found.columns) == 1:
        choices = found.columns
    if len(choices) != 1:
        raise InputError(f"choose the sequence with --column. It has: {found.listing()}")
    return choices[0]


def sample_columns(found: Table, settings: Settings) -> tuple[list[Column], Column | None]:
    columns = [found.column(selector) for selector in settings.columns]
    group = None if settings.group is None else found.column(settings.group)
    chosen = [column.position for column in (*columns, group) if column]
    if len(set(chosen)) < len(chosen):
        raise InputError("the same column is chosen twice")
    numeric, labels = _candidates(found)
    if not columns:
        columns = [column for column in numeric if column is not group]
        coded = [c for c in columns if c.name and _GROUP_NAME.fullmatch(folded(c.name))]
        doubtful = len(columns) > 1 and (coded or labels or _looks_grouped(columns))
        columns = [] if doubtful else columns
    if group is None and len(columns) == 1 and len(labels) == 1 and not settings.columns:
        group = labels[0]
    if len(columns) != 1 if group else len(columns) < 2:
        raise InputError(
            "say where the samples are: a --column for each, or one --column of values and a "
            f"--group of labels. It has: {found.listing()}"
        )
    return columns, group


def _looks_grouped(columns: list[Column]) -> bool:
    """Whether one column has a few codes, each repeated, beside another with many values."""
    kinds = sorted((len(set(column.preview)), len(column.preview)) for column in columns)
    (fewest, length), (most, other_length) = kinds[0], kinds[-1]
    return 1 < fewest <= 3 and length == other_length and most > 2 * fewest
