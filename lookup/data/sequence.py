"""The runs test on one sequence."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from lookup import inputs
from lookup.data.result import RunsResult, over_ties
from lookup.data.values import Array, Data, Values, read
from lookup.null import TWO_SIDED
from lookup.tables import Tables
from lookup_db.errors import InputError

Threshold = str | float | None


@dataclass(frozen=True)
class Kinds:
    """A sequence as the test sees it."""

    values: Values
    codes: Array  # each value's position in `labels`, or -1 if it is dropped
    labels: tuple[Any, ...]
    threshold: float | None


def runs_test(
    values: Data,
    threshold: Threshold = "auto",
    equal: str = "drop",
    *,
    alternative: str | None = TWO_SIDED,
    method: str = "auto",
    nan_policy: str = "raise",
    correction: bool = True,
    tables: Tables | None = None,
) -> RunsResult:
    """Test a sequence for randomness by its number of runs: `less` is clustering.

    With `threshold="auto"`, labels or a two-valued series are taken as they are, and other
    numbers are split at the median. It can also be "median", "mean", a number, or None for
    numeric codes of kinds. Values at the threshold are dropped, or counted "above" or "below".
    """
    kinds = classify(values, threshold, equal, nan_policy)
    codes = kinds.codes[kinds.codes >= 0]
    runs = 1 + int(np.count_nonzero(np.diff(codes)))
    sizes = tuple(np.bincount(codes).tolist())
    side = TWO_SIDED if alternative is None else alternative
    return RunsResult(
        **over_ties("runs", sizes, (runs, runs), side, method, correction, tables),
        omitted=kinds.values.omitted,
        labels=kinds.labels,
        threshold=kinds.threshold,
        dropped=len(kinds.codes) - len(codes),
    )


def classify(data: Data, threshold: Threshold, equal: str, nan_policy: str) -> Kinds:
    inputs.choice("equal", equal, ("drop", "above", "below"))
    if isinstance(threshold, str):
        inputs.choice("threshold", threshold, ("auto", "median", "mean", "a number", "None"))
    values = read(data, "the sequence", nan_policy)
    if threshold is None:
        return _as_labels(values)
    if threshold == "auto":
        declared = isinstance(data, str) or str(getattr(data, "dtype", "")) == "category"
        if declared or (values.numeric and len(np.unique(values.array)) <= 2):
            return _as_labels(values)
        if not values.numeric:
            return _unless_numbers(_as_labels(values))
    if not values.numeric:
        raise InputError(f"a threshold needs numbers, but the sequence holds {values.array[0]!r}")
    return _split(values, _cut(values.array, threshold), equal)


def _as_labels(values: Values) -> Kinds:
    """Kinds go in order of appearance, so that recoding them changes nothing."""
    seen: dict[Any, int] = {}
    try:
        codes = np.array([seen.setdefault(value, len(seen)) for value in values.array.tolist()])
    except TypeError as error:
        raise InputError(f"the sequence holds a value that cannot be a label: {error}") from None
    if len(seen) == 1:
        raise InputError(
            f"the sequence has only one kind of value: every value equals {next(iter(seen))!r}, "
            "and runs need two kinds"
        )
    return Kinds(values, codes, tuple(seen), None)


def _unless_numbers(kinds: Kinds) -> Kinds:
    def is_number(label: Any) -> bool:
        return isinstance(label, str) and label.strip(" +-").replace(".", "", 1).isdecimal()

    if len(kinds.labels) > 2 and 2 * sum(map(is_number, kinds.labels)) > len(kinds.labels):
        raise InputError(
            "the sequence is text that looks like numbers: convert it to numbers, "
            "or pass threshold=None to take each distinct text as a kind"
        )
    return kinds


def _cut(numbers: Array, threshold: str | float) -> Any:
    if threshold in ("auto", "median"):
        ordered = np.sort(numbers)
        low, high = ordered[[(len(numbers) - 1) // 2, len(numbers) // 2]].tolist()
        middle = low if low == high else low / 2 + high / 2
        if low == high or low < middle < high:
            return middle
        if math.isinf(low) or math.isinf(high):
            raise InputError("half of the values are infinite, so give a threshold")
        return (Fraction(low) + Fraction(high)) / 2  # no float lies between them
    if threshold == "mean":
        floats = numbers.astype(float)
        if not np.isfinite(floats).all():
            raise InputError("the sequence has an infinite value, so it has no mean")
        # Scaled by a power of two, which rounds nothing, so that the sum cannot overflow.
        mean = math.fsum((floats * 2.0**-32).tolist()) / len(floats) * 2.0**32
        # In binary the mean of 0.1, 0.2 and 0.3 misses 0.2, which should count as equal to it.
        nearest = floats[np.abs(floats - mean).argmin()].item()
        rounding = 2 * np.finfo(float).eps * np.abs(floats * 2.0**-32).mean() * 2.0**32
        return nearest if abs(nearest - mean) <= rounding else mean
    number = inputs.real_number(threshold)
    if number is None:
        raise InputError(
            f"threshold must be auto, median, mean, None or a finite number, not {threshold!r}"
        )
    return int(number) if number.denominator == 1 else float(number)


def _split(values: Values, cut: Any, equal: str) -> Kinds:
    numbers = values.array.astype(int) if values.array.dtype == bool else values.array
    if isinstance(cut, Fraction):
        numbers = numbers.astype(object)
    codes = np.asarray(numbers > cut).astype(np.int64)
    tied = numbers == cut
    if tied.all():
        raise InputError(f"every value equals the threshold {cut}, so there are no runs")
    codes[tied] = {"drop": -1, "below": 0, "above": 1}[equal]
    for code, side in enumerate(("below", "above")):
        if not np.any(codes == code):
            hint = f', or count the values equal to it as "{side}"' if tied.any() else ""
            raise InputError(
                f"no value is {side} the threshold {cut}, which leaves only one kind. "
                f"Choose another threshold{hint}"
            )
    return Kinds(values, codes, ("below", "above"), cut if isinstance(cut, int) else float(cut))
