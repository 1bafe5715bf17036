"""The five tests on data."""

import dataclasses
import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import lookup
import oracles
from lookup import InputError
from support import ALTERNATIVES, close

CALVES = (
    [1.95, 2.17, 2.06, 2.11, 2.24, 2.52, 2.04, 1.95],
    [1.82, 1.85, 1.87, 1.74, 2.04, 1.78, 1.76, 1.86],
)
ANGLES = (
    [4, 90, 102, 189, 277, 284],
    [71, 133, 145, 163, 174, 253],
    [16, 23, 52, 113, 122, 265, 338, 351],
    [37, 207, 218, 231, 244, 303, 315, 324],
)
BITS = [0, 0, 1, 1, 1, 0, 0, 0, 0, 1, 0]


def rounded(result):
    return result.statistic, round(result.pvalue, 7)


def tied_samples(seed, kinds=2, most=4):
    rng = random.Random(seed)
    values = rng.randint(1, 6)
    return [[rng.randrange(values) for _ in range(rng.randint(1, most))] for _ in range(kinds)]


def test_examples_of_the_papers():
    assert rounded(lookup.wald_wolfowitz_test(*CALVES)) == (4, 0.0088578)
    assert tuple(lookup.cvm_test(*CALVES)) == (135 / 128, 2 / 2145)
    assert rounded(lookup.runs_test("EOEEOEEEOEEEOEOE", alternative="greater")) == (11, 0.0576923)
    assert rounded(lookup.circular_runs_test(*ANGLES)) == (15, 0.0044752)
    necklace = lookup.circular_runs_test(*ANGLES, counting="necklace")
    assert necklace.pvalue == lookup.pvalue("necklace", (6, 6, 8, 8), 15)


def test_faults_reported_against_other_packages():
    found = lookup.wald_wolfowitz_test([10, 14, 17, 19, 34], [12, 13, 17, 19, 22])
    assert (found.statistic, found.statistic_range) == (9, (7, 9))
    assert (found.pvalue, found.pvalue_range) == (250 / 252, (210 / 252, 250 / 252))
    assert lookup.cvm_test([1, 1, 2, 2, 2, 3, 3], [2, 3, 3, 3, 4, 4, 4, 4]).pvalue == 79 / 6435
    for method in "exact", "asymptotic":
        found = lookup.runs_test([0, 1, 1, 0], method=method)
        assert (found.pvalue, found.method) == (1, method)


def test_a_result_is_frozen_and_unpacks():
    found = lookup.runs_test(BITS)
    statistic, pvalue = found
    assert (statistic, pvalue, found.alternative, found.source) == (
        5,
        found[1],
        "two-sided",
        "table",
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.pvalue = 0


@pytest.mark.parametrize("codes", [(1, 2), (2, 1), (False, True), ("up", "down"), (-0.5, 0.5)])
@pytest.mark.parametrize(
    "container", [list, iter, np.array, pd.Series, pl.Series, pd.Categorical, lambda v: pd.array(v)]
)
def test_coding_and_container_do_not_matter(codes, container):
    found = lookup.runs_test(container([codes[bit] for bit in BITS]))
    assert found == dataclasses.replace(lookup.runs_test(BITS), labels=codes)


def test_thresholds():
    values = [1, 5, 3, 3, 9, 2, 20]
    for keywords, expected in [
        ({}, (3, 2, (2, 3), 4)),
        ({"equal": "above"}, (3, 0, (2, 5), 4)),
        ({"equal": "below"}, (3, 0, (4, 3), 6)),
        ({"threshold": "mean"}, (43 / 7, 0, (5, 2), 4)),
        ({"threshold": 5}, (5, 1, (4, 2), 4)),
        ({"threshold": None}, (None, 0, (1, 1, 2, 1, 1, 1), 6)),
    ]:
        found = lookup.runs_test(values, **keywords)
        assert (found.threshold, found.dropped, found.sizes, found.statistic) == expected
    assert lookup.runs_test([0.1, 0.2, 0.3], "mean").dropped == 1
    assert lookup.runs_test(np.float32([0.1, 0.2, 0.3]), 0.2).dropped == 1
    assert lookup.runs_test("H H T, H").sizes == (3, 1)
    assert lookup.runs_test("0120").sizes == (2, 1, 1)
    assert lookup.runs_test(pd.Series([1, 2, 3, 1], dtype="category")).sizes == (2, 1, 1)


@pytest.mark.parametrize(
    "values",
    [
        [1, 2, None, 4, 0],
        [1, 2, math.nan, 4, 0],
        ["a", "b", None, "b", "a"],
        ["a", "b", math.nan, "b", "a"],
        pd.Series([1, 2, None, 4, 0], dtype="Int64"),
        pd.Series([True, False, None, False, True], dtype="boolean"),
        pd.Series(["a", "b", None, "b", "a"], dtype="string"),
        pl.Series([1, 2, None, 4, 0]),
        pl.Series(["a", "b", None, "b", "a"]),
        np.ma.array([1, 2, 99, 4, 0], mask=[0, 0, 1, 0, 0]),
    ],
)
def test_missing_values(values):
    with pytest.raises(InputError, match="position 2"):
        lookup.runs_test(values)
    found = lookup.runs_test(values, nan_policy="omit")
    assert (found.statistic, found.sizes, found.omitted) == (3, (2, 2), 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lookup.runs_test([]), "empty"),
        (lambda: lookup.runs_test(""), "empty"),
        (lambda: lookup.runs_test([None], nan_policy="omit"), "empty"),
        (lambda: lookup.runs_test("aaa"), "only one kind"),
        (lambda: lookup.runs_test([3, 3, 3]), "only one kind"),
        (lambda: lookup.runs_test([3, 3, 3], "median"), "every value equals the threshold"),
        (lambda: lookup.runs_test([1, 1, 1, 2, 3]), "no value is below"),
        (lambda: lookup.runs_test([1.5, "2,5", 3]), "'2,5' at position 1"),
        (lambda: lookup.runs_test(["1.5", "2.5", "3.5"]), "looks like numbers"),
        (lambda: lookup.runs_test("up down up"), "list of labels"),
        (lambda: lookup.runs_test("abab", "median"), "needs numbers"),
        (lambda: lookup.runs_test([1, 2, 3], "meen"), "'mean'"),
        (lambda: lookup.runs_test([1, 2, 3], math.nan), "finite"),
        (lambda: lookup.runs_test([1, 2, math.inf], "mean"), "infinite"),
        (lambda: lookup.runs_test([[1, 2], [3, 4]]), "flat"),
        (lambda: lookup.runs_test({1, 2, 3}), "sequence"),
        (lambda: lookup.cvm_test([1], []), "sample 2 is empty"),
        (lambda: lookup.cvm_test([1], [2, None]), "sample 2 .*position 1"),
        (lambda: lookup.cvm_test([1], [2], ties="average"), "midrank"),
        (lambda: lookup.rosenbaum_test(["a"], [1]), "must be numbers"),
        (lambda: lookup.circular_runs_test([1], [2], period=0), "positive"),
        (lambda: lookup.circular_runs_test([1], [math.inf]), "infinite"),
    ],
)
def test_bad_data(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("function", "statistic", "kinds"),
    [
        (lookup.wald_wolfowitz_test, oracles.runs, (2, 3, 4)),
        (lookup.circular_runs_test, oracles.circular_runs, (2, 3, 4)),
        (lookup.rosenbaum_test, oracles.outside, (2,)),
    ],
)
def test_ranges_are_those_of_every_way_to_break_ties(function, statistic, kinds):
    for seed, count in itertools.product(range(120), kinds):
        samples = tied_samples(seed, count, most={2: 6, 3: 3, 4: 2}[count])
        seen = set(map(statistic, oracles.tie_breaks(samples)))
        side = ALTERNATIVES[seed % 3]
        found = function(*samples, alternative=side)
        assert found.statistic_range == (min(seen), max(seen)), samples
        support = lookup.distribution(found.test, found.sizes).support
        span = [x for x in support if min(seen) <= x <= max(seen)]
        ps = {x: lookup.pvalue(found.test, found.sizes, x, side) for x in span}
        assert found.pvalue_range == (min(ps.values()), max(ps.values()))
        assert found.pvalue == ps[found.statistic] == max(ps.values())


def test_heavy_ties_need_no_enumeration():
    x = np.repeat([0, 1, 2], 50_000)
    assert lookup.wald_wolfowitz_test(x, x).statistic_range == (4, 300_000)
    assert lookup.circular_runs_test(x, x).statistic_range == (4, 300_000)


def test_cvm_is_conditional_on_the_ties():
    for seed in range(90):
        x, y = tied_samples(seed, most=5)
        pooled, t = x + y, oracles.anderson_t(x, y)
        ts = [
            oracles.anderson_t(
                *([v for v, k in zip(pooled, word, strict=True) if k == i] for i in (0, 1))
            )
            for word in oracles.words((len(x), len(y)))
        ]
        counts, side = {value: ts.count(value) for value in ts}, ALTERNATIVES[seed % 3]
        expected = float(t), float(oracles.tail(counts, t, side))
        assert tuple(lookup.cvm_test(x, y, alternative=side)) == expected, (x, y)


@pytest.mark.parametrize(("m", "n"), [(60, 45), (70, 70), (620, 580)])
def test_cvm_on_three_tied_blocks_in_floating_point(m, n):
    """With three blocks, a split is a table of counts whose weight is a product of binomials."""
    rng = np.random.default_rng(m)
    x, y = rng.choice(3, m, p=[0.05, 0.45, 0.5]), rng.choice(3, n, p=[0.05, 0.35, 0.6])
    a, b, c = np.bincount(np.concatenate([x, y])).tolist()

    def squares(i, j):
        return a * (n * i - m * (a - i)) ** 2 + b * (n * (i + j) - m * (a + b - i - j)) ** 2

    observed = squares(int(np.sum(x == 0)), int(np.sum(x == 1)))
    ways = [[math.comb(size, i) for i in range(m + 1)] for size in (a, b, c)]
    count = sum(
        ways[0][i] * ways[1][j] * ways[2][m - i - j]
        for i in range(a + 1)
        for j in range(min(b, m - i) + 1)
        if squares(i, j) >= observed
    )
    found = lookup.cvm_test(x, y, method="exact")
    assert found.pvalue == close(float(Fraction(count, math.comb(m + n, m))), 1e-13)


def test_midranks_give_scipys_answer():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        x, y = (rng.integers(6, size=size) for size in rng.choice([3, 4, 6, 8], 2))
        peer = stats.cramervonmises_2samp(x, y, method="exact")
        found = lookup.cvm_test(x, y, ties="midrank")
        assert found.statistic == pytest.approx(peer.statistic, rel=1e-12, abs=1e-14)
        assert found.pvalue == close(peer.pvalue)


def test_auto_prefers_exact_and_says_when_it_is_not():
    rng = np.random.default_rng(0)
    assert lookup.cvm_test(rng.random(45), rng.random(41)).method == "exact"
    assert lookup.cvm_test(rng.random(900), rng.random(701)).method == "asymptotic"
    assert lookup.runs_test(rng.random(100_000)).method == "exact"
    assert lookup.runs_test(rng.integers(3, size=100_000), None).method == "asymptotic"


@pytest.mark.parametrize(
    ("x", "y", "period"),
    [
        ([360, 100, 350], [0, 200, -10], 360),
        ([370.1, 100, 349.9], [10.1, 200, -10.1], 360),
        ([-1e-15, 100, 350], [0.0, 200, -370], 360),
        ([0.1 + math.tau, 2, 5], [0.1, 3, 5 - 3 * math.tau], math.tau),
        ([24, 6, 23.5], [0, 12, -0.5], 24),
    ],
)
def test_angles_tie_across_whole_turns(x, y, period):
    expected = lookup.circular_runs_test([0, 1, 3], [0, 2, 3])
    assert expected.statistic_range == (4, 6)
    assert lookup.circular_runs_test(x, y, period=period) == expected


def test_huge_integers_do_not_tie():
    base = 2**60
    for y in [base + 1, base + 3], np.array([base + 1, base + 3], np.uint64):
        assert lookup.wald_wolfowitz_test([base, base + 2], y).statistic_range == (4, 4)
    assert lookup.runs_test([base, base + 3, base + 1, base + 2]).statistic == 4
