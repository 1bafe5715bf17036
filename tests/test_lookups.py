"""The library's calls. The `tables` fixture runs each over both the stored and the live path."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import lookup
import oracles
from lookup_db.layout import LEVELS
from support import ALTERNATIVES, close

SMALL = [("runs", (5, 6)), ("runs", (3, 2, 4)), ("circular", (6, 6)), ("necklace", (2, 4, 4))]
SMALL += [("rosenbaum", (7, 4)), ("rosenbaum", (3, 1)), ("cvm", (3, 7)), ("cvm", (6, 6))]


@pytest.mark.parametrize(
    ("test", "sizes", "x", "alternative", "printed"),
    [
        ("runs", (5, 20), 5, None, 0.0183512),
        ("runs", (8, 8), 4, None, 0.0088578),
        ("runs", (5, 11), 11, "greater", 0.0576923),
        ("runs", (6, 10), 13, "greater", 0.0104895),
        ("necklace", (4, 4, 5, 5, 5, 5), 20, None, 0.0304650),
        ("cvm", (8, 8), 3472, None, round(63 / 6435, 7)),
    ],
)
def test_pvalues_of_the_papers(tables, test, sizes, x, alternative, printed):
    assert round(tables.pvalue(test, sizes, x, alternative), 7) == printed


def test_critical_values_of_the_papers(tables):
    found = tables.critical("runs", (8, 8), 0.05)
    assert (found.lower, found.upper, found.attained) == (5, None, 408 / 12870)
    assert (found.method, found.source) == ("exact", "table" if tables.path else "live")
    both = tables.critical("runs", (8, 8), 0.05, "two-sided")
    assert (both.lower, both.upper) == (4, 14)
    assert [both.rejects(x) for x in (4, 5, 13, 14)] == [True, False, False, True]
    assert tables.critical("runs", (10, 10, 10), 0.05).lower == 16
    assert tables.critical("necklace", (6, 6, 8, 8), 0.025).lower == 16
    assert tables.critical("rosenbaum", (10, 10), 0.05).upper == 6


@pytest.mark.parametrize(("test", "sizes", "x"), [("rosenbaum", (38, 2), 38), ("cvm", (3, 7), 391)])
def test_a_tail_of_exactly_alpha_rejects(tables, test, sizes, x):
    for alpha in 0.05, np.float32(0.05), Decimal("0.05"), Fraction(1, 20), np.array(0.05):
        found = tables.critical(test, sizes, alpha)
        assert (found.upper, found.attained, found.upper_probability) == (x, 0.05, 0)
    assert tables.critical(test, sizes, Fraction(1, 20) - Fraction(1, 10**30)).upper != x


def test_a_float_is_the_decimal_as_written_even_after_an_equal_fraction(tables):
    # 3/10 is a tail at (3, 3), and the double nearest to it is smaller.
    assert tables.critical("runs", (3, 3), Fraction(0.3)).lower == 2
    assert tables.critical("runs", (3, 3), 0.3).lower == 3


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize(("test", "sizes"), SMALL)
def test_every_tail_is_that_of_enumeration(tables, test, sizes, alternative):
    counts, found = oracles.enumerated(test, sizes), tables.distribution(test, sizes)
    values = range(min(counts), max(counts) + 1)
    exact = [oracles.tail(counts, x, alternative) for x in values]
    assert [found.exact_pvalue(x, alternative) for x in values] == exact
    assert [tables.pvalue(test, sizes, x, alternative) for x in values] == list(map(float, exact))
    assert tables.pvalues(test, sizes, values, alternative).tolist() == list(map(float, exact))
    logs = [tables.logpvalue(test, sizes, x, alternative) for x in values]
    assert logs == close([math.log(p) for p in exact])


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize(("test", "sizes"), SMALL)
def test_regions_follow_the_definition_and_randomising_meets_alpha(
    tables, test, sizes, alternative
):
    counts = oracles.enumerated(test, sizes)
    total = sum(counts.values())
    for alpha in (*LEVELS, Fraction(1, 3), Fraction(9, 10)):
        found = tables.critical(test, sizes, alpha, alternative)
        level = alpha / 2 if alternative == "two-sided" else alpha
        low, high = (
            [x for x in counts if alternative != other and oracles.tail(counts, x, side) <= level]
            for side, other in (("less", "greater"), ("greater", "less"))
        )
        assert (found.lower, found.upper) == (max(low, default=None), min(high, default=None))
        assert found.attained == sum(counts[x] for x in low + high) / total
        if alternative != "greater":
            assert found.lower_next == min(counts.keys() - low)
        if alternative != "less":
            assert found.upper_next == max(counts.keys() - high)
        by_lot = found.lower_probability * counts.get(found.lower_next, 0)
        by_lot += found.upper_probability * counts.get(found.upper_next, 0)
        assert found.attained + by_lot / total == close(float(alpha))


def test_stored_and_live_answers_are_the_same(stored, live):
    rng = random.Random(2)
    for test, most in [
        ("runs", 100),
        ("circular", 50),
        ("necklace", 50),
        ("rosenbaum", 60),
        ("cvm", 20),
    ] * 6:
        sizes, side = (rng.randint(1, most), rng.randint(1, most)), rng.choice(ALTERNATIVES)
        found = stored.distribution(test, sizes)
        assert (found.source, found.counts) == ("table", live.distribution(test, sizes).counts)
        x = rng.randint(found.support[0], found.support[-1])
        assert stored.pvalue(test, sizes, x, side) == live.pvalue(test, sizes, x, side)
        a, b = (vars(each.critical(test, sizes, 0.01, side)) for each in (stored, live))
        assert a == b | {"source": "table"}


def test_distribution_methods_mean_what_they_do_in_scipy(tables):
    found, peer = tables.distribution("rosenbaum", (12, 7)), stats.betabinom(12, 2, 6)
    x, q = np.arange(-2, 15, 0.5).reshape(2, -1), [0, 0.01, 0.5, 0.99, 1]
    for name in "pmf", "cdf", "sf":
        assert getattr(found, name)(x) == close(getattr(peer, name)(x), 1e-9)
        assert type(getattr(found, name)(3)) is float
    assert found.ppf(q).tolist() == peer.ppf(q).tolist()
    assert found.ppf(found.cdf(found.support)).tolist() == list(found.support)
    assert (found.mean(), found.var()) == close((peer.mean(), peer.var()))


def test_upper_tails_are_not_one_minus_the_lower(tables):
    tiny = 2 / math.comb(200, 100)
    assert tables.pvalue("runs", (100, 100), 200, "greater") == tiny
    assert tables.distribution("runs", (100, 100)).sf(199) == tiny
    assert tables.logpvalue("runs", (100, 100), 199) == close(-tiny)
    assert tables.distribution("runs", (100, 100)).ppf(1) == 200


def test_sizes_come_in_any_container_and_symmetric_ones_in_any_order(tables):
    expected = tables.pvalue("runs", (5, 20), 5)
    for sizes in [20, 5], np.array([5, 20]), np.array([20.0, 5.0]), np.array([5, 20], np.uint8):
        assert tables.pvalue("runs", sizes, np.int16(5)) == expected
    assert tables.critical("runs", [20, 5], 0.05).sizes == (20, 5)
    assert tables.pvalue("rosenbaum", (5, 20), 3) != tables.pvalue("rosenbaum", (20, 5), 3)


def test_a_batch_mixes_stored_and_live_sizes():
    sizes = [(8, 8), (300, 200), (8, 8), (10**6, 10**6), (20, 5), (10**9, 3)]
    runs = [4, 230, 9, 10**6, 5, 6]
    for side in ALTERNATIVES:
        single = [lookup.pvalue("runs", s, x, side) for s, x in zip(sizes, runs, strict=True)]
        assert lookup.pvalues("runs", sizes, runs, side).tolist() == single
    rough = lookup.pvalues("runs", sizes[:2], runs[:2], method="asymptotic")
    assert rough[1] == lookup.pvalue("runs", sizes[1], runs[1], method="asymptotic")
    assert lookup.pvalues("runs", np.empty((0, 2)), []).shape == (0,)
    assert lookup.pvalues("runs", (8, 8), [[4, 5], [6, 7]]).shape == (2, 2)


def test_a_batch_with_more_sizes_than_it_fetches_at_once():
    sizes = [(m, n) for m in range(1, 101) for n in range(1, 101)]
    expected = [2 / math.comb(m + n, m) for m, n in sizes]
    assert lookup.pvalues("runs", sizes, 2).tolist() == expected
