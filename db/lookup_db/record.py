"""All that a file holds about one configuration, in a form that is cheap to send and to keep."""

from typing import NamedTuple

import numpy as np

from lookup_db.layout import Key, Region, Summary, is_small

SMALL_POINT = np.dtype([(name, "<i8") for name in ("statistic", "count", "below")])
LARGE_POINT = np.dtype([("statistic", "<i8"), ("p_eq", "<f8"), ("p_le", "<f8"), ("p_ge", "<f8")])
#: Stands for None in an array of integers.
NULL = np.iinfo(np.int64).min
REGION = np.dtype(
    [
        ("alternative", "S9"),
        ("alpha", "<f8"),
        *(
            (name, "<f8" if kind is float else "<i8")
            for name, kind in Region.__annotations__.items()
        ),
    ]
)


class Record(NamedTuple):
    key: Key
    summary: Summary
    regions: bytes  # an array of REGION
    points: bytes = b""  # an array of `point_type`, or empty where there are only critical values
    counts: str = ""  # those of LARGE_POINTs, in decimal, separated by spaces

    @property
    def point_type(self) -> np.dtype[np.void]:
        return SMALL_POINT if is_small(self.summary.total) else LARGE_POINT

    def critical_only(self) -> "Record":
        return Record(self.key, self.summary._replace(median=None, points=0), self.regions)


def pack_regions(regions: dict[tuple[float, str], Region]) -> bytes:
    rows = [
        (alternative, alpha, *(NULL if value is None else value for value in region))
        for (alpha, alternative), region in regions.items()
    ]
    return np.array(rows, REGION).tobytes()
