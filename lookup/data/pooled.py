"""Runs tests of whether samples share one distribution, on a line or on a circle."""

from collections.abc import Sequence

import numpy as np

from lookup import inputs
from lookup.data.result import Result, over_ties
from lookup.data.ties import Pooled
from lookup.data.values import Array, Data, read_samples
from lookup.null import LESS
from lookup.tables import Tables
from lookup_db.errors import InputError


def wald_wolfowitz_test(
    x: Data,
    y: Data,
    *more: Data,
    alternative: str = LESS,
    method: str = "auto",
    nan_policy: str = "raise",
    correction: bool = True,
    tables: Tables | None = None,
) -> Result:
    """Pool and sort two or more samples, and count the runs. Few runs mean that they differ."""
    samples, omitted = read_samples([x, y, *more], nan_policy)
    sizes, span = tuple(map(len, samples)), Pooled.of(samples).runs_on_line()
    fields = over_ties("runs", sizes, span, alternative, method, correction, tables)
    return Result(**fields, omitted=omitted)


def circular_runs_test(
    x: Data,
    y: Data,
    *more: Data,
    period: float = 360,
    counting: str = "circular",
    alternative: str = LESS,
    method: str = "auto",
    nan_policy: str = "raise",
    correction: bool = True,
    tables: Tables | None = None,
) -> Result:
    """Place two or more samples of angles on a circle, and count the runs.

    `period` is one full turn: 360, 2 * math.pi, 24. The "circular" counting is the true null for
    independent angles, and "necklace" is the one that Watanabe and Asano tabulate.
    """
    inputs.choice("counting", counting, ("circular", "necklace"))
    samples, omitted = read_samples([x, y, *more], nan_policy)
    sizes, span = tuple(map(len, samples)), Pooled.of(reduced(samples, period)).runs_on_circle()
    fields = over_ties(counting, sizes, span, alternative, method, correction, tables)
    return Result(**fields, omitted=omitted)


def reduced(samples: Sequence[Array], period: float) -> list[Array]:
    """The angles from 0 up to `period`, equal wherever they differ only by whole turns."""
    turn = inputs.real_number(period)
    if turn is None or turn <= 0:
        raise InputError(f"period must be a positive number, not {inputs.shown(period)}")
    if samples[0].dtype.kind in "iu" and turn.denominator == 1 and turn < 2**63:
        return [(sample.astype(object) % int(turn)).astype(np.int64) for sample in samples]
    raw, full = np.concatenate(samples).astype(float), float(turn)
    if not np.isfinite(raw).all():
        raise InputError("an angle cannot be infinite")
    angles = raw % full
    # 370.1 % 360 is not the float 10.1. An angle that was moved is trusted only so far.
    slack = 2 * np.finfo(float).eps * np.maximum(np.abs(raw), full) * (angles != raw)
    angles[angles >= full - slack] = 0
    order = np.argsort(angles)
    ordered, slack = angles[order], slack[order]
    # Equal angles share their largest slack, or the outcome would depend on their order.
    distinct, starts, position = np.unique(ordered, return_index=True, return_inverse=True)
    slack = np.maximum.reduceat(slack, starts)
    new = np.append(True, np.diff(distinct) > slack[1:] + slack[:-1])
    angles[order] = distinct[new][np.cumsum(new) - 1][position]
    return np.split(angles, np.cumsum([len(sample) for sample in samples])[:-1])
