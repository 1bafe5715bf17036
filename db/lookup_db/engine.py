"""A read-only SQLAlchemy engine on a file."""

from pathlib import Path
from typing import Any

from sqlalchemy import Engine, QueuePool, create_engine, event

from lookup_db.connection import ALIAS, NO_EXTENSIONS, QUIET, SEAL, attach
from lookup_db.errors import require_extra


def read_only_engine(path: Path) -> Engine:
    require_extra("duckdb_sqlalchemy", "sql", "lookup.engine()")
    # Each connection is a private instance, so none clashes with the host's own on this file.
    engine = create_engine(
        "duckdb:///:memory:", poolclass=QueuePool, connect_args={"config": dict(NO_EXTENSIONS)}
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _: Any) -> None:
        attach(connection, path)
        for statement in f"USE {ALIAS}", "DETACH memory", QUIET, SEAL:
            connection.execute(statement)

    return engine
