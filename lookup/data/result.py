"""What a test on data returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from lookup import inputs
from lookup.default import default_tables
from lookup.null import GREATER, LESS, TWO_SIDED, first_true
from lookup.tables import PValue, Tables


@dataclass(frozen=True)
class Result:
    """The outcome of a test. It unpacks as `statistic, pvalue`.

    Where ties leave the statistic open, the ranges are (low, high) over the ways to break them.
    `pvalue` is then the largest, and `statistic` the value that it belongs to.
    """

    test: str
    statistic: float
    pvalue: float
    logpvalue: float
    sizes: tuple[int, ...]
    alternative: str
    method: str
    source: str
    statistic_range: tuple[float, float]
    pvalue_range: tuple[float, float]
    omitted: int  # missing values left out under nan_policy="omit"

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, position: int) -> float:
        return (self.statistic, self.pvalue)[position]


@dataclass(frozen=True)
class RunsResult(Result):
    labels: tuple[Any, ...]  # the kind that each size counts
    threshold: float | None  # where numbers were split, if they were
    dropped: int  # values left out for being equal to the threshold


@dataclass(frozen=True)
class CvmResult(Result):
    """`statistic` is Anderson's T."""

    u: float  # his U, a whole number unless there are ties
    ties: str
    tied: int  # how many values equal another


def over_ties(
    test: str,
    sizes: tuple[int, ...],
    span: tuple[int, int],
    alternative: str | None,
    method: str,
    correction: bool,
    tables: Tables | None,
) -> dict[str, Any]:
    """The fields of a Result, but for `omitted`, for a statistic known to lie in `span`."""
    checked = inputs.configuration(test, sizes)
    side = checked.alternative(alternative)
    values = range(span[0], span[1] + 1, checked.grid.step)
    lookups = tables or default_tables()

    @cache
    def at(x: int, side: str) -> PValue:
        return lookups.pvalue_result(test, sizes, x, side, method, correction=correction)

    def past_median(position: int) -> bool:
        return at(values[position], LESS).logpvalue >= at(values[position], GREATER).logpvalue

    candidates = set(span)
    if side == TWO_SIDED and len(values) > 2:  # its p-value peaks where the two tails cross
        crossing = first_true(past_median, len(values), len(values) // 2)
        candidates |= set(values[max(crossing - 1, 0) : crossing + 1])
    # Far out, tails that differ can round to the same 1: the less extreme value then wins.
    ordered = sorted(candidates, reverse=side == LESS)
    largest = max((at(x, side) for x in ordered), key=lambda found: found.logpvalue)
    least = min(at(x, side).pvalue for x in span)
    return {**vars(largest), "statistic_range": span, "pvalue_range": (least, largest.pvalue)}
