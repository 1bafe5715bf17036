"""Half a walk over the lattice, keeping only the partial sums that a window needs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lookup import progress
from lookup.kernels.lattice import Lattice
from lookup.kernels.lattice_window import Cut, moves

Paths = NDArray[Any]  # counts of paths: uint64, scaled doubles or Python integers


@dataclass
class Diagonal:
    """The paths that reach each node of a stage. Nodes go by their position in it."""

    cut: Cut
    below: Paths
    above: Paths
    between: dict[int, Paths]  # by partial sum, from cut.start on


def walk(lattice: Lattice, cuts: list[Cut], one: Paths, keep: int) -> list[Diagonal]:
    """Walk through `cuts`, counting a path as `one[0]`. Returns the last `keep` diagonals."""
    diagonal = Diagonal(cuts[0], np.zeros_like(one), np.zeros_like(one), {0: one})
    kept = []
    for done, cut in enumerate(cuts[1:], start=1):
        progress.report(done / len(cuts))
        wanted = len(cuts) - done < keep
        if wanted:
            kept.append(diagonal)
        diagonal = _advance(diagonal, cut, lattice.m == lattice.n, release=not wanted)
    return [*kept, diagonal]


def _advance(last: Diagonal, cut: Cut, mirrored: bool, release: bool) -> Diagonal:
    stage, dtype = cut.stage, last.below.dtype
    width = len(stage.nodes)
    new = Diagonal(cut, np.zeros(width, dtype), np.zeros(width, dtype), {})
    orders = {}  # the ways to order a step, by how many of its values are of the m-sample
    for taken, sources, targets in moves(last.cut.stage.nodes, stage.nodes, stage.step):
        orders[taken] = dtype.type(math.comb(stage.step, taken))
        new.below[targets] += orders[taken] * last.below[sources]
        new.above[targets] += orders[taken] * last.above[sources]
    if not last.between:
        return new

    offset = stage.nodes.start - last.cut.stage.nodes.start
    first, final = min(last.between), max(last.between)
    end = min(final + stage.step - offset + 1, (width + 1) // 2 if mirrored else width)
    source_starts = last.cut.start.tolist()
    wholes: dict[int, Any] = {}

    def arrivals(node: int) -> Iterator[tuple[int, Paths]]:
        """What stays between the cuts, from each source. The rest goes to the collapsed counts."""
        cost, low, high = int(stage.cost[node]), int(cut.below[node]), int(cut.above[node])
        for source in range(max(first, node + offset - stage.step), min(final, node + offset) + 1):
            paths = last.between.get(source)
            if paths is None:
                continue
            ways, start = orders[node + offset - source], source_starts[source] + cost
            if start >= high or start + len(paths) <= low:
                if source not in wholes:
                    wholes[source] = paths.sum()
                (new.above if start >= high else new.below)[node] += ways * wholes[source]
                continue
            if start + len(paths) > high:
                new.above[node] += ways * paths[high - start :].sum()
                paths = paths[: high - start]
            if start < low:
                new.below[node] += ways * paths[: low - start].sum()
                paths, start = paths[low - start :], low
            yield start - int(cut.start[node]), paths if ways == 1 else ways * paths

    for node in range(max(0, first - offset), end):
        paths = _added(arrivals(node), int(cut.length[node]))
        if paths is not None:
            new.between[node] = paths
        if release:  # so that the allocator hands the same memory, still in cache, to the next node
            last.between.pop(node + offset - stage.step, None)
    if mirrored:
        half = width // 2
        new.below[width - half :] = new.below[:half][::-1]
        new.above[width - half :] = new.above[:half][::-1]
        new.between |= {width - 1 - node: paths for node, paths in new.between.items()}
    return new


def _added(pieces: Iterator[tuple[int, Paths]], length: int) -> Paths | None:
    """The sum of arrays placed at offsets. The first two, often all there are, take one pass."""
    first = next(pieces, None)
    if first is None:
        return None
    second = next(pieces, (first[0], first[1][:0]))
    (a, early), (b, late) = (first, second) if first[0] <= second[0] else (second, first)
    early_end, late_end = a + len(early), b + len(late)
    both_end = max(b, min(early_end, late_end))
    total = np.empty(length, early.dtype)
    total[:a] = 0
    total[a : min(b, early_end)] = early[: b - a]
    total[early_end:b] = 0
    np.add(early[b - a : both_end - a], late[: both_end - b], out=total[b:both_end])
    longer = early[both_end - a :] if early_end > late_end else late[both_end - b :]
    total[both_end : both_end + len(longer)] = longer
    total[both_end + len(longer) :] = 0
    for start, paths in pieces:
        total[start : start + len(paths)] += paths
    return total
