"""Both tails of a distribution as dense arrays, so that a p-value is one subscript."""

from typing import TYPE_CHECKING, Any

from lookup.null import GREATER, LESS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class TailIndex:
    """P(X <= x) and P(X >= x) at every point of the grid, attainable or not."""

    __slots__ = ("at_least", "at_most", "low", "step")

    def __init__(
        self, grid: range, support: "ArrayLike", p_le: "ArrayLike", p_ge: "ArrayLike"
    ) -> None:
        import numpy as np

        self.low, self.step = grid.start, grid.step
        positions = (np.asarray(support) - self.low) // self.step
        gaps = np.diff(positions)
        # A memoryview hands out Python floats, and faster than an array hands out its own.
        self.at_most: Any = np.repeat(p_le, np.append(gaps, 1)).data
        self.at_least: Any = np.repeat(p_ge, np.append(1, gaps)).data

    @property
    def memory(self) -> int:
        return 16 * len(self.at_most)

    def pvalue(self, x: int, alternative: str) -> float:
        p: float
        if alternative == LESS:
            p = self.at_most[(x - self.low) // self.step]
        elif alternative == GREATER:
            p = self.at_least[-((self.low - x) // self.step)]
        else:
            p = min(1.0, 2 * self.pvalue(x, LESS), 2 * self.pvalue(x, GREATER))
        return p
