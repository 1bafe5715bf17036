"""Opening a file read-only, in a private DuckDB instance that the file cannot misuse."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from lookup_db import layout
from lookup_db.errors import DatabaseError

ALIAS = "exact_lookup_file"
CATALOGUE = f"{ALIAS}.main."
NO_EXTENSIONS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
# DuckDB would draw a bar on the host's stdout during any query of over two seconds.
QUIET = "SET enable_progress_bar = false"
SEAL = "SET enable_external_access = false; SET lock_configuration = true"

_IN_FILE = f"database_name = '{ALIAS}' AND schema_name = 'main'"
_REMEDY = "Move it away and rebuild it with `lookup build`, or use another file."


def literal(text: str | Path) -> str:
    """Text as an SQL string. Bound parameters would import pandas, and ATTACH takes none."""
    return "'" + str(text).replace("'", "''") + "'"


def connect(database: str = ":memory:", **settings: str | int) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(database, config={**NO_EXTENSIONS, **settings})
    connection.execute(QUIET)
    return connection


def damaged(path: Path, reason: str) -> DatabaseError:
    return DatabaseError(f"{path} is damaged or not an exact-lookup database ({reason}). {_REMEDY}")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Report DuckDB's failures as the file's. Damage often shows only when a block is read."""
    try:
        yield
    except (duckdb.Error, UnicodeError) as error:
        reason = str(error).splitlines()[0]
        if isinstance(error, duckdb.Error) and "Could not set lock" in reason:
            message = f"{path} is open for writing in another program. Close it there first."
            raise DatabaseError(message) from error
        raise damaged(path, reason) from error


def attach(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise DatabaseError(f"{path} {problem}. Check the path, or make it with `lookup build`.")
    if not os.access(path, os.R_OK):
        raise DatabaseError(f"{path} cannot be read. Check its permissions.")
    with reading(path):
        try:
            _attach(connection, path)
        except duckdb.Error as error:
            if "Unique file handle conflict" not in str(error):
                raise
            _attach_under_another_name(connection, path)


def _attach(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    # With TYPE, a CSV or SQLite file is refused and not taken for data.
    connection.execute(f"ATTACH {literal(path)} AS {ALIAS} (READ_ONLY, TYPE duckdb)")


def _attach_under_another_name(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    """DuckDB refuses a path that the host has open for writing, as `connect(path)` leaves it."""
    import shutil
    import tempfile

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        other = Path(folder, "tables.duckdb")
        try:
            other.hardlink_to(path.resolve())
        except OSError:
            shutil.copyfile(path, other)
        _attach(connection, other)  # the open file outlives its name


def open_sealed(path: Path) -> duckdb.DuckDBPyConnection:
    """A connection that can reach the file, checked, and nothing else."""
    # One thread, so that there is no pool for fork to break. No spilling, for read-only folders.
    connection = connect(threads=1, memory_limit="512MB", temp_directory="")
    try:
        attach(connection, path)
        connection.execute(SEAL)
        check_format(connection, path)
    except BaseException:
        connection.close()
        raise
    return connection


def check_format(connection: duckdb.DuckDBPyConnection, path: Path) -> dict[str, str]:
    """The file's metadata, once its format is known to be one that we read."""
    with reading(path):
        # Tables only: a view under one of these names could run any query.
        query = f"SELECT table_name FROM duckdb_tables() WHERE {_IN_FILE}"
        tables = {name for (name,) in connection.execute(query).fetchall()}
        if layout.METADATA not in tables:
            raise damaged(path, "it records no format version")
        rows = connection.execute(f"SELECT key, value FROM {CATALOGUE}{layout.METADATA}")
        metadata = {str(key): str(value) for key, value in rows.fetchall()}
    version = metadata.get("format_version", "")
    major = version.partition(".")[0]
    if not major.isdecimal() or int(major) < 1:
        raise damaged(path, "it records no format version")
    if int(major) > layout.FORMAT_VERSION[0]:
        raise DatabaseError(
            f"{path} has format {version}, and this release reads formats up to "
            f"{layout.FORMAT_VERSION[0]}.x. Upgrade exact-lookup, or rebuild the file."
        )
    if missing := set(layout.TABLES) - tables:
        raise damaged(path, f"it has no table {min(missing)}")
    return metadata
