"""The lookups, on one database file."""

import os
import sys
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from lookup import inputs, precise
from lookup.cost import DEFAULT_LIMIT, GIGABYTE, Cost
from lookup.index import TailIndex
from lookup.inputs import METHODS, Configuration, Number, SizesLike
from lookup.null import ALTERNATIVES, Null
from lookup.precise import Probability
from lookup.rejection import Critical, region
from lookup.sources import Sources, by_method, refusal
from lookup_db.errors import InputError, TooLargeError
from lookup_db.layout import PACKAGED_PATH, Region

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from lookup.distributions import Distribution, Floats

ENVIRONMENT_VARIABLE = "LOOKUP_DB"


class ApproximationWarning(UserWarning):
    """`method="auto"` approximated a bare number, which cannot say so itself."""


@dataclass(frozen=True)
class PValue:
    """A p-value, with how it was obtained."""

    test: str
    sizes: tuple[int, ...]
    statistic: int
    alternative: str
    pvalue: float
    logpvalue: float
    method: str
    source: str


def database_path() -> Path:
    """The file in use: the one that LOOKUP_DB names, or else the packaged one."""
    named = os.environ.get(ENVIRONMENT_VARIABLE)
    return Path(named).expanduser().absolute() if named else PACKAGED_PATH


class Tables:
    """Lookups on the file at `path`, by default `database_path()`, and live for other sizes.

    Live work estimated at over `max_seconds` or `max_gigabytes` raises TooLargeError. With
    `stored=False` no file is read. An instance can be shared by threads and sent to processes.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        max_seconds: float = DEFAULT_LIMIT.seconds,
        max_gigabytes: float = DEFAULT_LIMIT.memory / GIGABYTE,
        cache_megabytes: float = 64,
        stored: bool = True,
    ) -> None:
        self._budget = {
            "max_seconds": max_seconds,
            "max_gigabytes": max_gigabytes,
            "cache_megabytes": cache_megabytes,
        }
        for name, value in self._budget.items():
            if not isinstance(value, int | float) or not value > 0:
                raise InputError(f"{name} must be a positive number, not {value!r}")
        chosen = database_path() if path is None else Path(path).expanduser().absolute()
        # A source tree that was never installed has no packaged file, and nobody named one.
        unbuilt = path is None and chosen == PACKAGED_PATH and not chosen.exists()
        self.path = chosen if stored and not unbuilt else None
        self.limit = Cost(max_seconds, max_gigabytes * GIGABYTE)
        self._sources = Sources(self.path, self.limit, cache_megabytes * 1e6)
        self._cached = self._sources.cache.get

    def __repr__(self) -> str:
        return f"Tables({str(self.path)!r})" if self.path else "Tables(stored=False)"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Tables, self.path, stored=self.path is not None, **self._budget), ()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._sources.close()

    def pvalue(
        self,
        test: str,
        sizes: SizesLike,
        statistic: Number | None = None,
        alternative: str | None = None,
        method: str = "exact",
        *,
        t: Number | None = None,
        correction: bool = True,
    ) -> float:
        """P(X <= statistic) for `less`, P(X >= statistic) for `greater`, or twice the smaller.

        For `cvm` the statistic is U; pass Anderson's T as `t`. `correction` is the continuity
        correction of the normal approximation. Below about 1e-308, use `logpvalue`.
        """
        checked = inputs.configuration(test, sizes)
        index: TailIndex | None = self._cached(checked.name)
        if index is not None and method == "exact" and t is None:
            # The usual call, with its checks inline: a function call is a tenth of its time.
            side = checked.family.default_alternative if alternative is None else alternative
            if (
                type(statistic) is int
                and checked.low <= statistic <= checked.high
                and side in ALTERNATIVES
            ):
                return index.pvalue(statistic, side)
        x, side = checked.statistic(statistic, t), checked.alternative(alternative)
        if method in ("exact", "auto"):
            index = index or self._sources.indexes([checked]).get(checked.name)
            if index is not None:
                return index.pvalue(x, side)
        return float(self._bare(checked, x, side, method, correction))

    def logpvalue(
        self,
        test: str,
        sizes: SizesLike,
        statistic: Number | None = None,
        alternative: str | None = None,
        method: str = "exact",
        *,
        t: Number | None = None,
        correction: bool = True,
    ) -> float:
        """The natural log of `pvalue`, also for tails below the range of a float."""
        checked = inputs.configuration(test, sizes)
        x, side = checked.statistic(statistic, t), checked.alternative(alternative)
        return precise.log(self._bare(checked, x, side, method, correction))

    def pvalue_result(
        self,
        test: str,
        sizes: SizesLike,
        statistic: Number | None = None,
        alternative: str | None = None,
        method: str = "exact",
        *,
        t: Number | None = None,
        correction: bool = True,
    ) -> PValue:
        """`pvalue` and `logpvalue` together, with the method that ran and the source."""
        checked = inputs.configuration(test, sizes)
        x, side = checked.statistic(statistic, t), checked.alternative(alternative)
        p, null = self._probability(checked, x, side, method, correction)
        numbers = float(p), precise.log(p)
        return PValue(test, checked.given, x, side, *numbers, null.method, null.source)

    def pvalues(
        self,
        test: str,
        sizes: "ArrayLike",
        statistics: "ArrayLike",
        alternative: str | None = None,
        method: str = "exact",
        *,
        correction: bool = True,
    ) -> "Floats":
        """`pvalue` for each row. `sizes` has a row for each statistic, or is one tuple for all."""
        from lookup import batch

        side = inputs.alternative(inputs.family_named(test), alternative)
        indexed = inputs.choice("method", method, METHODS) != "asymptotic"
        return batch.pvalues(
            batch.Rows(test, sizes, statistics),
            side,
            self._sources.indexes if indexed else lambda _: {},
            lambda checked, x: float(self._bare(checked, x, side, method, correction)),
        )

    def critical(
        self,
        test: str,
        sizes: SizesLike,
        alpha: Number,
        alternative: str | None = None,
        method: str = "exact",
        *,
        correction: bool = True,
    ) -> Critical:
        """The least extreme values that reject at level `alpha`, and the true size."""
        checked = inputs.configuration(test, sizes)
        # With its type: the float 0.05 means 1/20, and a Fraction equal to that float does not.
        key = test, checked.given, alpha, type(alpha), alternative, method, correction
        try:
            found: Critical | None = self._cached(key)
        except TypeError:  # unhashable, such as an array of no dimensions
            return self._critical(checked, alpha, alternative, method, correction)
        return found or self._sources.cache.put(
            key, self._critical(checked, alpha, alternative, method, correction)
        )

    def distribution(self, test: str, sizes: SizesLike) -> "Distribution":
        """The whole exact null distribution."""
        from lookup.distributions import Distribution

        checked = inputs.configuration(test, sizes)
        try:
            return Distribution(checked, self._sources.counts(checked))
        except TooLargeError as error:
            raise refusal(f"the whole distribution of {checked}", error) from None

    def _critical(
        self,
        checked: Configuration,
        alpha: Number,
        alternative: str | None,
        method: str,
        correction: bool,
    ) -> Critical:
        level, side = inputs.level(alpha), checked.alternative(alternative)

        def exact() -> tuple[Region, str, str]:
            found, source = self._sources.region(checked, level, side)
            return found, "exact", source

        def asymptotic() -> tuple[Region, str, str]:
            null = checked.family.asymptotic(checked.sizes, correction)
            return region(null.boundary, level, side), null.method, null.source

        found, ran, source = by_method(method, checked, exact, asymptotic)
        return Critical(checked.family.name, checked.given, float(level), side, *found, ran, source)

    def _probability(
        self, checked: Configuration, x: int, side: str, method: str, correction: bool
    ) -> tuple[Probability, Null]:
        def by(null: Null) -> tuple[Probability, Null]:
            return null.pvalue(x, side), null

        return by_method(
            method,
            checked,
            lambda: by(self._sources.exact(checked)),
            lambda: by(checked.family.asymptotic(checked.sizes, correction)),
        )

    def _bare(
        self, checked: Configuration, x: int, side: str, method: str, correction: bool
    ) -> Probability:
        p, null = self._probability(checked, x, side, method, correction)
        if method == "auto" and null.method != "exact":
            message = f"{checked} is beyond exact reach, so its p-value is asymptotic"
            warnings.warn(message, ApproximationWarning, stacklevel=_first_foreign_frame())
        return p


def _first_foreign_frame() -> int:
    """The stack level at which a warning points to the caller's line, and not to ours."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("lookup."):
        level, frame = level + 1, frame.f_back
    return level
