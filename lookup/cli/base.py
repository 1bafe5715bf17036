"""What all commands share: one-line errors, and long work that shows progress and can stop."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from lookup import progress
from lookup_db.errors import Error

_PATIENCE_SECONDS = 1.0


@contextmanager
def _one_line_errors() -> Iterator[None]:
    try:
        yield
    except (click.exceptions.NoArgsIsHelpError, BrokenPipeError):
        raise
    except click.UsageError as error:
        # With no context, click prints no usage block.
        raise click.UsageError(" ".join(error.format_message().split())) from None
    except (Error, OSError) as error:
        raise click.ClickException(" ".join(str(error).splitlines())) from None


class Command(click.Command):
    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        with _one_line_errors():
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with _one_line_errors():
            return super().invoke(ctx)


@contextmanager
def long_work() -> Iterator[None]:
    """For work that writes nothing, and so may be ended at any point."""
    started, bar = time.monotonic(), None

    def show(share_done: float) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - started > _PATIENCE_SECONDS:
            from tqdm import tqdm

            shape = "computing {percentage:3.0f}%|{bar}| Ctrl-C stops"
            pause = 0.1 if sys.stderr.isatty() else 2
            bar = tqdm(total=1, bar_format=shape, leave=False, mininterval=pause, miniters=0)
        if bar is not None:
            bar.update(share_done - bar.n)

    # Python's own handler would wait for FLINT to return, which can take many seconds.
    abrupt = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if abrupt:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    token = progress.listener.set(show)
    try:
        yield
    finally:
        progress.listener.reset(token)
        if abrupt:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if bar is not None:
            bar.close()
