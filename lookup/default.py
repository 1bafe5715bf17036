"""The module-level lookups: each is the method of that name, on the file in use."""

import os
from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar

from lookup.tables import ENVIRONMENT_VARIABLE, Tables, database_path

if TYPE_CHECKING:
    from sqlalchemy import Engine

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_in_use: tuple[str | None, Tables] | None = None


def default_tables() -> Tables:
    global _in_use
    named, in_use = os.environ.get(ENVIRONMENT_VARIABLE), _in_use
    if in_use is None or in_use[0] != named:
        # No lock: threads that race here each open the file, and one of them is kept.
        _in_use = in_use = named, Tables()
    return in_use[1]


def _on_default(
    method: Callable[Concatenate[Tables, Arguments], Answer],
) -> Callable[Arguments, Answer]:
    @wraps(method)
    def function(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        return method(default_tables(), *args, **kwargs)

    # So that help() shows no `self`, and pickle finds the function where users do.
    whole = signature(method)
    vars(function)["__signature__"] = whole.replace(parameters=[*whole.parameters.values()][1:])
    function.__module__, function.__qualname__ = "lookup", method.__name__
    return function


pvalue = _on_default(Tables.pvalue)
logpvalue = _on_default(Tables.logpvalue)
pvalue_result = _on_default(Tables.pvalue_result)
pvalues = _on_default(Tables.pvalues)
critical = _on_default(Tables.critical)
distribution = _on_default(Tables.distribution)


def engine(path: str | os.PathLike[str] | None = None) -> "Engine":
    """A read-only SQLAlchemy engine on `path`, by default the file in use. Needs the sql extra."""
    from lookup_db.engine import read_only_engine

    with Tables(database_path() if path is None else path) as checked:
        assert checked.path is not None
        return read_only_engine(checked.path)
