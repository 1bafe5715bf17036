"""The data, as each test sees it."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from lookup.data.pooled import reduced
from lookup.data.sequence import classify
from lookup.data.ties import Pooled
from lookup.data.values import Array
from lookup.files.samples import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, each with a shape, so that kinds differ in grey too.
_LOOKS = list(
    zip(("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#000000"), "os^Dv*", strict=True)
)
_GREY = "#999999"
_MOST_IN_LEGEND = 12


def draw(axes: "Axes", name: str, samples: Samples, arguments: dict[str, Any]) -> None:
    if name == "runs":
        _run_chart(axes, samples, arguments)
    elif name == "wald-wolfowitz":
        _pooled_order(axes, samples)
    elif name == "rosenbaum":
        _ranges(axes, samples)
    elif name == "cvm":
        _empirical_cdfs(axes, samples)
    else:
        _circle(axes, samples, arguments["period"])


def _points(axes: "Axes", x: Array, y: Array, look: tuple[str, str], total: int) -> Any:
    size = 6 if total < 100 else 3.5 if total < 2000 else 1
    colour, shape = look
    return axes.plot(x, y, shape, color=colour, markersize=size, rasterized=total > 5000)[0]


def _legend(axes: "Axes", handles: list[Any], labels: list[str]) -> None:
    # Given by hand, because matplotlib hides a label that starts with an underscore.
    shown = [f"\N{ZERO WIDTH SPACE}{label}" if label[0] == "_" else label for label in labels]
    most = _MOST_IN_LEGEND
    axes.figure.legend(handles[:most], shown[:most], loc="outside lower center", ncols=4)


def _sized(samples: Samples) -> list[str]:
    return [f"{n} (n = {len(v)})" for n, v in zip(samples.names, samples.values, strict=True)]


def _run_chart(axes: "Axes", samples: Samples, arguments: dict[str, Any]) -> None:
    kinds = classify(samples.values[0], arguments["threshold"], arguments["equal"], "raise")
    split = kinds.threshold is not None
    x = np.arange(1, len(kinds.codes) + 1)
    y = kinds.values.array.astype(float) if split else kinds.codes
    if len(x) < 2000:
        axes.plot(x, y, color=_GREY, linewidth=0.6)
    names = [f"{label:g}" if isinstance(label, float) else str(label) for label in kinds.labels]
    handles, labels = [], []
    groups = [*zip(range(len(names)), names, cycle(_LOOKS)), (-1, "dropped", (_GREY, "x"))]
    for code, name, look in groups[:200] + groups[200:][-1:]:
        if (chosen := kinds.codes == code).any():
            handles.append(_points(axes, x[chosen], y[chosen], look, len(x)))
            labels.append(f"{name} (n = {chosen.sum()})")
    if kinds.threshold is not None:
        handles.append(axes.axhline(kinds.threshold, color="black", linewidth=0.8))
        labels.append(f"threshold {kinds.threshold:.6g}")
    elif len(names) <= 30:
        axes.set_yticks(range(len(names)), names)
        axes.margins(y=0.3)
    axes.set(title="The sequence", xlabel="position", ylabel=samples.names[0])
    _legend(axes, handles, labels)


def _pooled_order(axes: "Axes", samples: Samples) -> None:
    kinds = Pooled.of(samples.values).kinds
    values, rank = np.sort(np.concatenate(samples.values)), np.arange(1, len(kinds) + 1)
    handles = [
        _points(axes, rank[kinds == kind], values[kinds == kind], look, len(kinds))
        for kind, look in zip(range(len(samples.names)), cycle(_LOOKS))
    ]
    axes.set(title="The samples, pooled and sorted", xlabel="rank", ylabel="value")
    _legend(axes, handles, _sized(samples))


def _circle(axes: "Axes", samples: Samples, period: float) -> None:
    """Watanabe and Asano's Figure 2. Zero is at the top, and tied angles stack outward."""
    angles = reduced(samples.values, period)
    pooled = Pooled.of(angles)
    turn = np.sort(np.concatenate(angles)) * (2 * np.pi / period)
    stacked = np.arange(len(turn)) - np.repeat(
        np.cumsum(pooled.blocks) - pooled.blocks, pooled.blocks
    )
    radius = 1 + stacked * min(0.07, 0.3 / max(stacked.max(), 1))
    ring = np.linspace(0, 2 * np.pi, 361)
    axes.plot(np.sin(ring), np.cos(ring), color=_GREY, linewidth=0.8)
    for quarter in range(4):
        at = 0.82 * np.sin(quarter * np.pi / 2), 0.85 * np.cos(quarter * np.pi / 2)
        axes.text(*at, f"{quarter * period / 4:.4g}", ha="center", va="center", color="#666666")
    if len(turn) <= 150 and not stacked.any():  # a tick between runs, where ties leave no doubt
        following = np.append(turn[1:], turn[0] + 2 * np.pi)
        for between in ((turn + following) / 2)[pooled.kinds != np.roll(pooled.kinds, -1)]:
            ends = np.array([0.95, 1.1])
            axes.plot(ends * np.sin(between), ends * np.cos(between), color="black", linewidth=0.6)
    x, y = radius * np.sin(turn), radius * np.cos(turn)
    handles = [
        _points(axes, x[pooled.kinds == kind], y[pooled.kinds == kind], look, len(turn))
        for kind, look in zip(range(len(angles)), cycle(_LOOKS))
    ]
    axes.set(title="The samples on the circle", aspect="equal")
    axes.set_axis_off()
    _legend(axes, handles, _sized(samples))


def _empirical_cdfs(axes: "Axes", samples: Samples) -> None:
    pooled = np.unique(np.concatenate(samples.values).astype(float))
    handles = []
    for sample, (colour, _), line in zip(samples.values, _LOOKS, ("-", "--"), strict=False):
        heights = np.sort(sample.astype(float)).searchsorted(pooled, "right") / len(sample)
        steps = np.append(pooled[0], pooled), np.append(0, heights)
        handles += axes.step(*steps, where="post", color=colour, linestyle=line)
    axes.set(title="The empirical CDFs", xlabel="value", ylabel="share at or below")
    _legend(axes, handles, _sized(samples))


def _ranges(axes: "Axes", samples: Samples) -> None:
    x, y = (sample.astype(float) for sample in samples.values)
    outside, total = (x < y.min()) | (x > y.max()), len(x) + len(y)
    handles = [
        _points(axes, x[~outside], np.ones((~outside).sum()), _LOOKS[0], total),
        _points(axes, x[outside], np.ones(outside.sum()), ("#D55E00", "D"), total),
        _points(axes, y, np.zeros(len(y)), _LOOKS[1], total),
    ]
    finite = np.concatenate([x, y])[np.isfinite(np.concatenate([x, y]))]
    if len(finite):
        span = np.clip([y.min(), y.max()], finite.min(), finite.max())
        axes.axvspan(*span, color=_LOOKS[1][0], alpha=0.15, linewidth=0)
    first, second = samples.names
    axes.set_yticks([1, 0], _sized(samples))
    axes.set(title=f"{first} against the range of {second}", xlabel="value", ylim=(-0.7, 1.7))
    _legend(axes, handles, [f"{first}, inside", f"{first}, outside", second])
