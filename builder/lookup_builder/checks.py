"""What can be wrong with one stored configuration."""

import math
import zlib
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from lookup import inputs
from lookup.null import ALTERNATIVES, GREATER, LESS, TWO_SIDED
from lookup_builder.compute import Task, compute
from lookup_db.layout import LEVELS, SMALL_TOTAL, Region, from_text, to_text
from lookup_db.reader import Columns, Regions, Summary
from lookup_db.record import REGION, pack_regions

TAILS = ("p_eq", "p_le", "p_ge")


def faults(
    summary: Summary, columns: Columns | None, regions: Regions, recompute: bool
) -> Iterator[str]:
    checked = inputs.configuration(*summary.key)
    family, sizes = checked.family, checked.sizes
    total, moments = family.total(sizes), family.moments(sizes)
    if checked.key != summary.key:
        yield "its sizes are not in ascending order"
    if summary.total != to_text(total):
        yield "its total differs from the closed form"
    if (summary.mean, summary.variance) != tuple(map(float, moments)):
        yield "its mean or variance differs from the closed form"
    wanted = [(float(alpha), side) for side in ALTERNATIVES for alpha in LEVELS]
    if set(wanted) - regions.keys():
        yield "a critical value is missing"
    packed = pack_regions({key: regions[key] for key in wanted})

    if columns is not None:
        support, counts = columns["statistic"].tolist(), [from_text(c) for c in columns["count"]]
        if len(support) != summary.entry.points:
            yield f"it has {len(support)} points, not {summary.entry.points}"
        yield from _count_faults(support, counts, checked.grid, total, moments)
        yield from _probability_faults(support, counts, columns)
        yield from _region_faults(support, counts, regions)
        if recompute:
            fresh = family.distribution(sizes)
            if (list(fresh.support), list(fresh.counts)) != (support, counts):
                yield "its counts differ from recomputation"
    elif recompute:
        yield from _differences(compute(Task(summary.key, whole=False)).regions, packed)
    # With no counts to check them against, only this catches an edit outside the sample.
    if zlib.crc32(packed) != summary.checksum:
        yield "its critical values differ from their checksum"


def _count_faults(
    support: list[int], counts: list[int], grid: range, total: int, moments: tuple[Fraction, ...]
) -> Iterator[str]:
    if (support[0], support[-1]) != (grid[0], grid[-1]) or not all(x in grid for x in support):
        yield "it has an impossible statistic, or lacks an extreme one"
    if min(counts) <= 0 or any(a >= b for a, b in pairwise(support)):
        yield "it has a repeated statistic, or a count that is not positive"
    if sum(counts) != total:
        yield "its counts do not add up to the closed-form total"
    mean, variance = moments
    sums = [sum(x**k * c for x, c in zip(support, counts, strict=True)) for k in (1, 2)]
    if sums != [mean * total, (variance + mean**2) * total]:
        yield "its counts do not have the closed-form mean and variance"


def _probability_faults(support: list[int], counts: list[int], columns: Columns) -> Iterator[str]:
    total = sum(counts)
    numerators = counts, accumulate(counts), list(accumulate(reversed(counts)))[::-1]
    for name, exact in zip(TAILS, numerators, strict=True):
        for x, count, stored in zip(support, exact, columns[name].tolist(), strict=True):
            if stored != count / total:
                yield f"{name} at {x} is {stored!r}, and the counts give {count / total!r}"
    if total >= SMALL_TOTAL and columns["following"].tolist() != [*support[1:], None]:
        yield "a point does not name the one that follows it"


def _region_faults(support: list[int], counts: list[int], regions: Regions) -> Iterator[str]:
    """Each region from its definition, by a plain scan that shares no code with the builder."""
    total = sum(counts)
    sides = {}
    for side, direction in (LESS, 1), (GREATER, -1):
        points = zip(support[::direction], counts[::direction], strict=True)
        last, tail, (x, count) = None, 0, next(points)
        for top, bottom in _SIDE_LEVELS:
            while (tail + count) * bottom <= top * total:
                last, tail, (x, count) = x, tail + count, next(points)
            sides[side, top, bottom] = (
                last,
                tail,
                x,
                (top * total - tail * bottom) / (count * bottom),
            )
    unused = None, 0, None, 0.0
    for alpha, side, level in _REGION_LEVELS:
        lower = unused if side == GREATER else sides[LESS, *level]
        upper = unused if side == LESS else sides[GREATER, *level]
        exact = Region(lower[0], upper[0], (lower[1] + upper[1]) / total, *lower[2:], *upper[2:])
        if regions[alpha, side] != exact:
            yield f"at {alpha}, {side}, it has {regions[alpha, side]}, and the counts give {exact}"


_REGION_LEVELS = [
    (float(alpha), side, (alpha / 2 if side == TWO_SIDED else alpha).as_integer_ratio())
    for side in ALTERNATIVES
    for alpha in LEVELS
]
_SIDE_LEVELS = sorted({level for _, _, level in _REGION_LEVELS}, key=lambda pair: Fraction(*pair))


def _differences(fresh: bytes, stored: bytes) -> Iterator[str]:
    """Sizes from a floating-point walk may differ in their last digits between releases."""
    rows = (np.frombuffer(packed, REGION).tolist() for packed in (fresh, stored))
    for a, b in zip(*rows, strict=True):
        for name, x, y in zip(REGION.names or (), a, b, strict=True):
            slack = 1e-4 if name.endswith("probability") else 0
            if x != y and not (
                type(x) is float and math.isclose(x, y, rel_tol=1e-11, abs_tol=slack)
            ):
                yield f"{name} at {a[1]}, {a[0].decode()}, is {y}, and recomputation gives {x}"
