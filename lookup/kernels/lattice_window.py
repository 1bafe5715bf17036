"""Which partial sums a lattice walk must tell apart, and what that will cost.

A walk answers for the levels in a *window*. At a node, a partial sum is *above* if even the
cheapest way on ends past the window, and *below* if even the dearest way on ends short of it.
Each of those collapses to one number, and only the sums in between need an array.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from lookup.cost import Cost
from lookup.kernels.lattice import Lattice

Levels = NDArray[np.int64]

_FAR = 1 << 60


@dataclass(frozen=True)
class Stage:
    """A diagonal on which a walk stops. The arrays have an entry for each of `nodes`."""

    k: int
    step: int  # the pooled values passed since the last stop: 1, or a block of ties
    nodes: range
    cost: Levels
    least: Levels  # the least partial sum at the node, its own cost included
    greatest: Levels


@dataclass(frozen=True)
class Cut:
    """A stage seen through a window: sums under `below` and from `above` on collapse."""

    stage: Stage
    below: Levels
    above: Levels
    start: Levels  # a node's array holds the sums from here ...
    length: Levels  # ... and has this many entries, maybe none


class Route:
    """The stages from each end of the lattice, and the one where the two walks meet."""

    def __init__(self, lattice: Lattice, blocks: Sequence[int]) -> None:
        self.lattice = lattice
        self.reversible = max(blocks) == 1
        # Each tied value adds the square at the end of its block (Anderson's equation 3).
        self.forward = _stages(lattice, blocks, blocks)
        self.backward = (
            self.forward
            if self.reversible
            else _stages(lattice, blocks[::-1], [*blocks[-2::-1], 0])
        )
        self.meeting = min(
            range(len(self.forward)), key=lambda s: abs(2 * self.forward[s].k - lattice.pooled)
        )

    def cuts(self, window: range) -> tuple[list[Cut], list[Cut]]:
        """The forward and the backward stages up to the meeting, cut to the window."""
        steps_back = len(self.forward) - self.meeting
        backward = _cuts(self.backward[:steps_back], self.forward, window)
        if self.reversible:
            return backward[: self.meeting + 1], backward
        return _cuts(self.forward[: self.meeting + 1], self.backward, window), backward

    def cost(self, window: range, exact: bool) -> Cost:
        """An estimate for the walks, in Python integers if `exact` and else in machine words."""
        forward, backward = self.cuts(window)
        share = 0.5 if self.lattice.m == self.lattice.n else 1
        moves = entries = widest = 0.0
        for cuts in [backward] if self.reversible else [forward, backward]:
            for source, target in pairwise(cuts):
                step, alive = target.stage.step, np.count_nonzero(target.length)
                moves += share * np.count_nonzero(source.length) * (step + 1) + step
                reads = float(source.length.sum()) * min(step + 1, alive + 1)
                entries += share * (reads * (0.5 if step == 1 else 1) + 0.5 * target.length.sum())
                widest = max(widest, share * float(source.length.sum() + target.length.sum()))
        joined = float(forward[-1].length.sum() + backward[-1].length.sum())
        seconds, width = (6e-8, 48 + self.lattice.pooled / 12) if exact else (1.2e-9, 8)
        return Cost(
            4e-6 * moves + seconds * (entries + 4 * joined),
            width * max(widest, (share + 0.6) * joined),
        )


def planning_cost(lattice: Lattice) -> Cost:
    """The work of making a Route, known before making it."""
    nodes = (lattice.m + 1) * (lattice.n + 1)
    return Cost(1e-4 * lattice.pooled + 3e-8 * nodes, 80.0 * nodes + 2000 * lattice.pooled)


def _stages(lattice: Lattice, steps: Sequence[int], weights: Sequence[int]) -> list[Stage]:
    zero = np.zeros(1, np.int64)
    stages = [Stage(0, 0, range(1), zero, zero, zero)]
    for k, step, weight in zip(accumulate(steps), steps, weights, strict=True):
        last, nodes = stages[-1], lattice.nodes(k)
        least, greatest = np.full(len(nodes), _FAR), np.zeros(len(nodes), np.int64)
        for _, sources, targets in moves(last.nodes, nodes, step):
            np.minimum(least[targets], last.least[sources], out=least[targets])
            np.maximum(greatest[targets], last.greatest[sources], out=greatest[targets])
        cost = weight * lattice.cost(k, np.arange(nodes.start, nodes.stop, dtype=np.int64))
        stages.append(Stage(k, step, nodes, cost, least + cost, greatest + cost))
    return stages


def moves(sources: range, targets: range, step: int) -> list[tuple[int, slice, slice]]:
    """For each number of the step's values that can come from the m-sample: the nodes linked."""
    found = []
    for taken in range(max(0, targets[0] - sources[-1]), min(step, targets[-1] - sources[0]) + 1):
        start = max(sources.start + taken, targets.start)
        stop = min(sources.stop + taken, targets.stop)
        origin = sources.start + taken
        linked = slice(start - targets.start, stop - targets.start)
        found.append((taken, slice(start - origin, stop - origin), linked))
    return found


def _cuts(stages: list[Stage], opposite: list[Stage], window: range) -> list[Cut]:
    cuts = []
    for stage, rest in zip(stages, reversed(opposite), strict=False):
        below = window.start - (rest.greatest[::-1] - stage.cost)
        above = window.stop - (rest.least[::-1] - stage.cost)
        start = np.maximum(stage.least, below)
        length = np.maximum(np.minimum(stage.greatest + 1, above) - start, 0)
        cuts.append(Cut(stage, below, above, start, length))
    return cuts
