"""Where the work runs. This process, a local pool and a Dask cluster are each an Executor."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from lookup.version import __version__
from lookup_db.errors import DatabaseError, InputError, require_extra


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _InProcess(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **kwargs))
        return future


@contextmanager
def local(jobs: int) -> Iterator[tuple[Executor, int]]:
    """An executor on this machine, and how many tasks it runs at once."""
    if jobs == 1:
        yield _InProcess(), 1
        return
    # Spawned, so that workers inherit neither DuckDB connections nor the journal's lock.
    context = multiprocessing.get_context("spawn")
    stop, stopper = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, initializer=_start_worker, initargs=(stop,))
    try:
        yield pool, jobs
        pool.shutdown()
    finally:
        stopper.close()
        pool.shutdown(cancel_futures=True)


def _start_worker(stop: Any) -> None:
    """End when the builder's end of the pipe closes: on an error, on Ctrl-C, or at its death."""

    def watch() -> None:
        stop.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on a Dask scheduler, which reruns the tasks of a worker that dies."""
    require_extra("distributed", "cluster", "--scheduler")
    from distributed import Client, KilledWorker

    client: Any
    try:
        client = Client(address, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            versions = set(client.run(_version).values())
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers") from None
        except ImportError:
            versions = {"none"}
        if others := versions - {__version__}:
            raise InputError(f"each worker needs exact-lookup {__version__}; one has {min(others)}")
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except KilledWorker as error:
            raise DatabaseError(
                "one task ended several Dask workers, most likely for lack of memory. "
                "Finished work is kept: run the same command to resume."
            ) from error


def _version() -> str:
    return __version__
