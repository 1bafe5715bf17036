"""A test's result in words, as a paper would give it."""

from collections.abc import Iterator

from lookup import precise
from lookup.cli.output import probability, provenance
from lookup.data.result import CvmResult, Result, RunsResult
from lookup.families import FAMILIES
from lookup.null import GREATER, LESS

_MOST_NAMED = 20
_RUNS = {LESS: "too few runs", GREATER: "too many runs"}
_MEANINGS = {
    "rosenbaum": {
        LESS: "the first sample is less spread out",
        GREATER: "the first sample is more spread out",
    },
    "cvm": {LESS: "the samples are too alike", GREATER: "the distributions differ"},
}


def title(name: str, result: Result) -> str:
    return "Wald-Wolfowitz runs test" if name == "wald-wolfowitz" else FAMILIES[result.test].title


def text(name: str, samples: list[str], result: Result) -> str:
    meaning = _MEANINGS.get(name, _RUNS).get(result.alternative)
    p = probability(precise.printable(result.pvalue, result.logpvalue))
    lines = [
        *_data(samples, result),
        ("Statistic", _statistic(samples, result)),
        ("Alternative", result.alternative + (f" ({meaning})" if meaning else "")),
        ("p-value", f"{p} ({provenance(result.method, result.source)})"),
        *_remarks(result),
    ]
    return "\n".join([title(name, result), *(f"{label + ':':13}{said}" for label, said in lines)])


def _visible(label: str) -> str:
    return label if label.isprintable() else repr(label)


def _data(samples: list[str], result: Result) -> Iterator[tuple[str, str]]:
    names = result.labels if isinstance(result, RunsResult) else samples
    shown = [f"{n:g}" if isinstance(n, float) else _visible(str(n)) for n in names[:_MOST_NAMED]]
    sizes = ", ".join(f"{name} (n = {n})" for name, n in zip(shown, result.sizes, strict=False))
    if len(names) > _MOST_NAMED:
        sizes += f", and {len(names) - _MOST_NAMED} more"
    if not isinstance(result, RunsResult):
        yield "Samples", sizes
        return
    yield "Sequence", samples[0]
    if result.threshold is not None:
        dropped = f"; {result.dropped} equal to it dropped" if result.dropped else ""
        yield "Threshold", f"{result.threshold:.12g}{dropped}"
    yield "Kinds", sizes


def _statistic(samples: list[str], result: Result) -> str:
    if isinstance(result, CvmResult):
        return f"T = {result.statistic:.6f} (U = {result.u})"
    if result.test == "rosenbaum":
        return f"{result.statistic} of {samples[0]} outside the range of {samples[1]}"
    return f"{result.statistic} runs"


def _remarks(result: Result) -> Iterator[tuple[str, str]]:
    low, high = result.statistic_range
    if low != high:
        least, largest = (probability(p) if p else "under 1e-308" for p in result.pvalue_range)
        yield (
            "Ties",
            f"the statistic can be {low} to {high}, and p {least} to {largest}; "
            "the largest p is given",
        )
    if isinstance(result, CvmResult) and result.tied:
        if result.ties == "midrank":
            how = "with midranks and the distribution for no ties, p is only approximate"
        elif result.method == "exact":
            how = "p is conditional on them"
        else:
            how = "the limiting distribution takes no account of them"
        yield "Ties", f"{result.tied} values are tied; {how}"
    if result.omitted:
        yield "Missing", f"{result.omitted} omitted"
