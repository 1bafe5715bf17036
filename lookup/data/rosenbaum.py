"""Rosenbaum's test on two samples."""

import numpy as np

from lookup.data.result import Result, over_ties
from lookup.data.values import Data, read_samples
from lookup.null import GREATER
from lookup.tables import Tables


def rosenbaum_test(
    x: Data,
    y: Data,
    *,
    alternative: str = GREATER,
    method: str = "auto",
    nan_policy: str = "raise",
    tables: Tables | None = None,
) -> Result:
    """Count the points of x outside the range of y. Many mean that x is more spread out.

    The test assumes that the samples have the same centre.
    """
    (points, others), omitted = read_samples([x, y], nan_policy)
    low, high = others.min(), others.max()
    most = int(np.count_nonzero((points <= low) | (points >= high)))
    strictly = int(np.count_nonzero((points < low) | (points > high)))
    span = (strictly if len(others) > 1 else most, most)  # a single point has no inside
    sizes = len(points), len(others)
    fields = over_ties("rosenbaum", sizes, span, alternative, method, True, tables)
    return Result(**fields, omitted=omitted)
