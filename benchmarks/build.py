"""Time a build, with its size and the peak memory of all its processes together.

python benchmarks/build.py PLAN [JOBS ...]
"""

import json
import sys
import tempfile
from pathlib import Path

from measure import machine, watched

if __name__ == "__main__":
    plan, *all_jobs = sys.argv[1:]
    print(machine("duckdb", "numpy", "python-flint"))
    for jobs in all_jobs or ["2"]:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "lookup_builder", "--quiet", "--format", "json"]
            command += ["--plan", plan, "--jobs", jobs, "--out", str(Path(folder, "built.duckdb"))]
            print("forecast:", watched([*command, "--dry-run"])[2].strip())
            seconds, memory, printed = watched(command)
        built = json.loads(printed)
        print(
            f"{plan}, {jobs} job(s): {built['configurations']:,} configurations, "
            f"{built['bytes'] / 1e6:,.1f} MB, {seconds:.0f} s, peak memory {memory / 1e6:,.0f} MB"
        )
