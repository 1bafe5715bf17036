"""Both tails of a distribution as dense arrays, so that a p-value is one subscript."""

from array import array

from lookup.null import GREATER, LESS


class TailIndex:
    """P(X <= x) and P(X >= x) at every point of the grid, attainable or not."""

    __slots__ = ("at_least", "at_most", "low", "step")

    def __init__(self, grid: range, p_le: list[float] | bytes, p_ge: list[float] | bytes) -> None:
        """The tails are lists, or the bytes of doubles."""
        self.low, self.step = grid.start, grid.step
        # These hand out Python floats, and faster than NumPy's arrays hand out their own.
        self.at_most, self.at_least = array("d", p_le), array("d", p_ge)

    @property
    def memory(self) -> int:
        return 16 * len(self.at_most)

    def pvalue(self, x: int, alternative: str) -> float:
        if alternative == LESS:
            return self.at_most[(x - self.low) // self.step]
        if alternative == GREATER:
            return self.at_least[-((self.low - x) // self.step)]
        return min(1.0, 2 * self.pvalue(x, LESS), 2 * self.pvalue(x, GREATER))
