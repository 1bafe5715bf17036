"""Ways to drive the product from a test."""

import json
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from click.testing import CliRunner

from lookup.cli import main
from lookup_builder.build import build
from lookup_builder.plan import Plan

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
LOOKUP = [sys.executable, "-m", "lookup"]
ALTERNATIVES = "less", "greater", "two-sided"


def close(expected, rel=1e-12):
    """Relative only: pytest's default also passes anything within 1e-12 of a tiny tail."""
    return pytest.approx(expected, rel=rel, abs=0)


def invoke(*arguments, stdin=None):
    return CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)


def run(*arguments, stdin=None):
    result = invoke(*arguments, stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def run_json(*arguments, stdin=None):
    return json.loads(run(*arguments, "--format", "json", stdin=stdin))


def mistake(*arguments, stdin=None):
    """The one line that a failing command prints, apart from notes."""
    result = invoke(*arguments, stdin=stdin)
    assert result.exit_code != 0, result.stdout
    (line,) = [line for line in result.stderr.splitlines() if not line.startswith("Note: ")]
    assert line.startswith("Error: ")
    return line


def python(script, *arguments, executable=sys.executable, **options):
    command = [executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def built(path, *rules, **options):
    return build(path, Plan("test", list(rules)), **{"jobs": 1, **options})


def edit(path, statement):
    with duckdb.connect(path) as connection:
        connection.execute(statement)


def contents(path):
    """Every stored row but the metadata, in the order of the file."""
    with duckdb.connect(path, read_only=True) as connection:
        names = "configurations", "small_points", "large_points", "regions"
        return [connection.execute(f"FROM exact_lookup_{name}").fetchall() for name in names]
