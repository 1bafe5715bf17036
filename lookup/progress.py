"""How long computations say how far they are, without knowing who listens."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


def report(share_done: float) -> None:
    listen = listener.get()
    if listen is not None:
        listen(share_done)
