"""`lookup test`."""

import dataclasses
import math
from pathlib import Path
from typing import Any

import click

import lookup
from lookup import inputs, precise
from lookup.cli import options, output, report
from lookup.cli.base import Command, long_work
from lookup.data.result import Result
from lookup.files.rows import MOST_BYTES, Settings
from lookup.files.samples import Samples, read_samples, read_sequence
from lookup.tables import Tables
from lookup_db.errors import InputError

_TESTS = ("runs", "wald-wolfowitz", "circular", "necklace", "rosenbaum", "cvm")
_ONLY_FOR = {
    "threshold": ("runs",),
    "equal": ("runs",),
    "period": ("circular", "necklace"),
    "ties": ("cvm",),
}
_PERIODS = {"degrees": 360, "radians": math.tau, "2pi": math.tau, "hours": 24}


@click.command(cls=Command, epilog=f"A file can have up to {MOST_BYTES // 10**6} MB.")
@click.argument("name", metavar="|".join(_TESTS))
@click.argument("file")
@click.option("--column", "columns", multiple=True, help="A name, or a number from 1. Repeat.")
@click.option("--group", help="The column that says which sample each value is in.")
@options.alternative
@click.option("--threshold", default="auto", help="For runs: auto, median, mean, none, a number.")
@click.option("--equal", default="drop", help="For runs, at the threshold: drop, above or below.")
@click.option("--period", default="360", help="For angles: a full turn, such as 24 or radians.")
@click.option("--ties", default="exact", help="For cvm: exact, or midrank as in SciPy.")
@click.option("--nan-policy", type=click.Choice(["raise", "omit"]), default="raise")
@options.method("auto")
@click.option("--header/--no-header", default=None, help="Whether the first row has names.")
@click.option("--skip", type=click.IntRange(min=0), default=0, help="Ignore the first N lines.")
@click.option(
    "--skip-line", "skip_lines", type=click.IntRange(min=1), multiple=True, help="Ignore line N."
)
@click.option("--delimiter", help="One character, or tab, space or none.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--encoding", help="Such as cp1251.")
@click.option("--sheet", help="The sheet of a workbook.")
@options.plot
@options.output_format
@options.tables
def test(
    tables: Tables,
    name: str,
    file: str,
    alternative: str | None,
    threshold: str,
    equal: str,
    period: str,
    ties: str,
    nan_policy: str,
    method: str,
    correction: bool,
    plot: Path | None,
    alpha: options.Written,
    form: str,
    **reading: Any,
) -> None:
    """Run a test on your data.

    FILE is CSV, TSV, plain columns, xlsx or Parquet, or - for standard input.

    \b
    Examples:
      lookup test runs examples/lunch_counter.csv --alternative greater
      lookup test wald-wolfowitz examples/calves.csv --column I --column V
      lookup test circular examples/angles.csv --column degrees --group set --plot circle.png
    """
    inputs.choice("test", name, _TESTS)
    for option, tests in _ONLY_FOR.items():
        if options.was_given(option) and name not in tests:
            raise InputError(f"--{option} is for {' and '.join(tests)}, and not for {name}")
    level = inputs.level(alpha)
    cut = _threshold(threshold)
    turn = _PERIODS.get(period.lower()) or float(options.number(period))
    settings = Settings(
        **reading, omit_missing=nan_policy == "omit", labels=cut is None, several=name != "runs"
    )
    samples = (read_sequence if name == "runs" else read_samples)(file, settings)
    for note in samples.notes:
        output.note(note)

    angles = {"period": turn, "counting": name, "correction": correction}
    arguments: dict[str, dict[str, Any]] = {
        "runs": {"threshold": cut, "equal": equal, "correction": correction},
        "wald-wolfowitz": {"correction": correction},
        "rosenbaum": {},
        "cvm": {"ties": ties},
    }
    own = arguments.get(name, angles)
    with long_work():
        result = _run(name, samples, alternative=alternative, method=method, tables=tables, **own)
    result = dataclasses.replace(result, omitted=samples.omitted)

    fields = {**vars(result), "pvalue": precise.printable(result.pvalue, result.logpvalue)}
    if form == "csv":  # a column for each name, so that each can be kept as text
        fields |= {f"sample_{i}": label for i, label in enumerate(samples.names, start=1)}
    else:
        fields["samples"] = samples.names
    output.record(form, fields, report.text(name, samples.names, result))
    if plot:
        from lookup import plots

        with long_work():
            plots.save_test(plot, name, samples, own, result, level, tables)


def _threshold(text: str) -> str | float | None:
    word = text.strip().lower()
    if word.isalpha():
        inputs.choice("threshold", word, ("auto", "median", "mean", "none", "a number"))
        return None if word == "none" else word
    return float(options.number(text))


def _run(name: str, samples: Samples, **arguments: Any) -> Result:
    count = len(samples.values)
    if name != "runs" and (count < 2 or (count > 2 and name in ("rosenbaum", "cvm"))):
        wanted = "two" if name in ("rosenbaum", "cvm") else "two or more"
        listed = output.listing(map(repr, samples.names[:10]))
        raise InputError(f"{name} takes {wanted} samples, and there are {count}: {listed}")
    function: Any = {
        "runs": lookup.runs_test,
        "wald-wolfowitz": lookup.wald_wolfowitz_test,
        "rosenbaum": lookup.rosenbaum_test,
        "cvm": lookup.cvm_test,
    }.get(name, lookup.circular_runs_test)
    result: Result = function(*samples.values, **arguments)
    return result
