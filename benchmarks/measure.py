"""Timing and memory, for the benchmarks."""

import os
import platform
import subprocess
import time
import timeit
import tracemalloc
from contextlib import suppress
from importlib.metadata import version

import psutil


def best(work, repeat=5, number=1):
    """The least time of a call, and its answer. The least is the one with the least noise."""
    answers = []
    seconds = min(timeit.repeat(lambda: answers.append(work()), repeat=repeat, number=1))
    if number > 1:
        seconds = min(timeit.repeat(work, repeat=repeat, number=number)) / number
    return seconds, answers[-1]


def allocated(work):
    """The peak bytes that Python and NumPy allocate in a call. It misses FLINT and DuckDB."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def watched(command, pause=0.05):
    """Run a command: its seconds, the peak resident bytes of all its processes, its output."""
    started, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(pause)
        seconds, printed = time.perf_counter() - started, process.stdout.read()
    if process.returncode:
        raise SystemExit(f"{command} failed")
    return seconds, peak, printed


def machine(*packages):
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    python = platform.python_version()
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {python}, {versions}"


def duration(seconds):
    for unit, length in (("s", 1), ("ms", 1e-3)):
        if seconds >= length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds * 1e6:.3g} us"
