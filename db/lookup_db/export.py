"""Copying the views to Parquet or CSV files, or into another database."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import duckdb
import sqlalchemy as sa

from lookup_db import views
from lookup_db.connection import literal
from lookup_db.errors import DatabaseError, InputError

FILE_FORMATS = ("parquet", "csv")
_BATCH_ROWS = 20_000


def _select(view: str, tests: Sequence[str], sizes_as_text: bool = False) -> str:
    columns = "* REPLACE (sizes::VARCHAR AS sizes)" if sizes_as_text else "*"
    within = {"cdf": ", statistic", "critical_values": ", alternative, alpha"}.get(view, "")
    chosen = ", ".join(map(literal, tests))
    return (
        f"SELECT {columns} FROM {view} v WHERE test IN ({chosen}) "
        f"ORDER BY test, len(v.sizes), v.sizes{within}"
    )


def to_files(
    connection: duckdb.DuckDBPyConnection,
    targets: dict[str, Path],
    tests: Sequence[str],
    file_format: str,
    overwrite: bool,
) -> dict[str, int]:
    """Write each view to its path, all in one folder. Returns the rows written to each path."""
    for path in targets.values():
        if path.is_dir() or (path.exists() and not overwrite):
            raise InputError(f"{path} exists. Nothing was written; --overwrite replaces files.")
    folder = next(iter(targets.values())).parent
    folder.mkdir(parents=True, exist_ok=True)
    written = {}
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        for view, path in targets.items():
            draft = literal(Path(scratch, view).absolute())
            copy = f"COPY ({_select(view, tests)}) TO {draft} (FORMAT {file_format})"
            written[str(path)] = connection.execute(copy).fetchall()[0][0]
        for view, path in targets.items():
            Path(scratch, view).replace(path)
    return written


def to_database(
    connection: duckdb.DuckDBPyConnection,
    url: str,
    tables: dict[str, str],
    tests: Sequence[str],
    overwrite: bool,
) -> dict[str, int]:
    """Write each view to its table, in one transaction. Returns the rows written to each table."""
    try:
        engine = sa.create_engine(url)
    except ImportError as error:
        raise InputError(f"the driver for that URL is not installed: {error}") from None
    except (sa.exc.ArgumentError, ValueError) as error:
        raise InputError(f"not a usable SQLAlchemy URL: {error}") from None
    written = {}
    try:
        with engine.begin() as target:
            if engine.dialect.name == "sqlite":  # its driver would commit each DROP at once
                target.exec_driver_sql("BEGIN")
            existing = [name for name in tables.values() if sa.inspect(target).has_table(name)]
            if existing and not overwrite:
                raise InputError(
                    f"{engine.url} already has {', '.join(existing)}. Nothing was written; "
                    "--overwrite replaces tables, and --prefix gives ours other names."
                )
            for view, name in tables.items():
                table = _portable(view, name)
                table.drop(target, checkfirst=True)
                table.create(target)
                source = connection.execute(_select(view, tests, sizes_as_text=True))
                written[name], names = 0, table.columns.keys()
                while rows := source.fetchmany(_BATCH_ROWS):
                    target.execute(table.insert(), [dict(zip(names, r, strict=True)) for r in rows])
                    written[name] += len(rows)
    except sa.exc.SQLAlchemyError as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        raise DatabaseError(f"cannot export to {engine.url}: {cause}") from error
    finally:
        engine.dispose()
    return written


def _portable(view: str, name: str) -> sa.Table:
    """The view as a table that any database takes: lists and long integers become text."""
    source = views.public.tables[view]
    columns = [
        sa.Column(
            column.name,
            sa.Text() if isinstance(column.type, sa.ARRAY | sa.String) else column.type,
            comment=column.comment,
        )
        for column in source.columns
    ]
    return sa.Table(name, sa.MetaData(), *columns, comment=source.comment)
