"""AsianOption against published values, transforms, symmetries and its own definition."""

import math
from functools import cache

import mpmath
import numpy as np
import pytest
import QuantLib as ql
from scipy.special import ndtr

from tests import quantlib
from tests.asian.differences import greeks_of
from tests.reference import rows
from xl_bsfd.asian.api import asian_option
from xl_bsfd.core.outputs import GREEKS
from xl_bsfd.core.settings import Settings
from xl_bsfd.udfs.exotic_functions import AsianOption

AVERAGES = ["arithmetic", "geometric", "arithmetic strike", "geometric strike"]
TOLERANCE = 1e-3  # the default at a spot of 100


def random_market(size, seed):
    draw = np.random.default_rng(seed).uniform
    return {
        "spot": 100.0,
        "strike": draw(85, 115, size),
        "sigma": draw(0.1, 0.7, size),
        "rate": draw(-0.05, 0.2, size),
        "term": draw(0.1, 3, size),
        "dividend_yield": draw(0, 0.08, size),
    }


def geman_yor_call(spot, strike, sigma, rate, term, dividend_yield):
    """The Laplace transform in time of a new arithmetic call, inverted by Talbot's method."""
    with mpmath.workdps(30):
        nu = mpmath.mpf(2 * (rate - dividend_yield) / sigma**2 - 1)
        time = sigma**2 * term / 4
        level, shift = mpmath.mpf(time * strike / spot), max(2 + 2 * nu, 0)

        def transform(p):
            p += shift
            mu = mpmath.sqrt(2 * p + nu**2)
            a, b = (mu - nu) / 2 - 1, (mu + nu) / 2 + 2
            series = mpmath.hyp1f1(a, a + b, -1 / (2 * level)) * (2 * level) ** -a
            return series * mpmath.gamma(b) / mpmath.gamma(a + b) / (p * (p - 2 - 2 * nu))

        value = mpmath.invertlaplace(transform, time) * mpmath.exp(shift * time)
        return float(math.exp(-rate * term) * spot / time * value)


@pytest.mark.parametrize("method", ["auto", "grid"])
def test_published_values(method):
    for row in rows("asian_continuous"):
        contract = [row[name] for name in ("spot", "strike", "vol", "rate", "term", "type")]
        found = asian_option(
            *contract,
            row["dividend_yield"],
            row["average"],
            outputs="price,method",
            settings=Settings(method=method, tolerance=row["tol"]),
        )
        assert found["price"] == pytest.approx(row["value"], abs=row["tol"])
        exact = row["average"] == "geometric" and method == "auto"
        assert found["method"] == ("closed_form" if exact else "grid")


@pytest.mark.parametrize(
    "contract",
    [
        (100, 100, 0.5, 0.04, 1, 0.04),
        (100, 130, 1.0, -0.05, 5, 0.02),
        (100, 60, 3.0, 0.05, 1, 0.0),
        (100, 400, 0.3, 0.2, 30, 0.0),
        (100, 100, 3.0, 0.02, 30, 0.05),
        (100, 160, 2.77, 0.175, 5.2, 0.01),
    ],
)
def test_arithmetic_calls_match_the_laplace_transform(contract):
    found = asian_option(*contract[:5], "call", contract[5], outputs="price,error")
    assert abs(found["price"] - geman_yor_call(*contract)) <= found["error"] <= TOLERANCE


@pytest.mark.parametrize(("sigma", "term"), [(0.001, 1), (0.2, 1 / 8760), (1e-7, 30)])
def test_at_low_variance_the_average_is_normal(sigma, term):
    deviation = 100 * sigma * math.sqrt(term / 3)
    found = asian_option(100, 100, sigma, 0.0, term, outputs="price,vega")
    assert found["price"] == pytest.approx(deviation / math.sqrt(2 * math.pi), rel=1e-4)
    assert found["vega"] == pytest.approx(found["price"] / sigma, rel=1e-3)


def test_the_error_covers_the_gap_between_two_equal_contracts():
    """A new average-strike call is an average-price put with the rate and the yield swapped."""
    draw = np.random.default_rng(1).uniform
    sigma, term = np.exp(draw(np.log([1e-3, 1e-4]), np.log([3, 30]), (150, 2))).T
    rate, income = draw(-0.05, 0.2, 150), draw(0, 0.1, 150)
    both = {"outputs": "price,error"}
    floating = asian_option(100, 0, sigma, rate, term, "call", income, "arithmetic strike", **both)
    fixed = asian_option(100, 100, sigma, income, term, "put", rate, **both)
    gap = abs(floating["price"] - fixed["price"])
    assert gap.max() < TOLERANCE
    assert np.mean(gap <= np.maximum(floating["error"], fixed["error"]) + 1e-12) >= 0.95


def test_a_fast_moving_grid_stays_stable():
    floating = asian_option(100, 0, 1, 0.2, 30, "put", -0.05, "arithmetic strike")
    fixed = asian_option(100, 100, 1, -0.05, 30, "call", 0.2)
    assert floating["price"] == pytest.approx(fixed["price"], abs=TOLERANCE)


@pytest.mark.parametrize("method", ["auto", "grid"])
def test_geometric_averages_match_quantlib(method):
    market = random_market(12, 2)
    days = np.rint(365 * market["term"]).astype(int)
    found = asian_option(
        **market | {"term": days / 365}, average="geometric", settings=Settings(method=method)
    )
    for i, price in enumerate(found["price"]):
        one = {name: market[name][i] for name in ("sigma", "rate", "dividend_yield")}
        process = quantlib.process(one | {"spot": 100})
        option = ql.ContinuousAveragingAsianOption(
            ql.Average.Geometric,
            ql.PlainVanillaPayoff(ql.Option.Call, market["strike"][i]),
            ql.EuropeanExercise(quantlib.date(days[i] / 365)),
        )
        option.setPricingEngine(ql.AnalyticContinuousGeometricAveragePriceAsianEngine(process))
        assert price == pytest.approx(option.NPV(), abs=1e-10 if method == "auto" else TOLERANCE)


@pytest.mark.parametrize("sigma", [0.3, 0.9])
def test_seasoned_options_match_sampled_paths(sigma):
    rate, income, term, elapsed, so_far, steps = 0.06, 0.02, 1.0, 0.5, 95.0, 64
    shocks = np.random.default_rng(3).standard_normal((40_000, steps)) * math.sqrt(term / steps)
    moves = (rate - income - sigma**2 / 2) * term / steps + sigma * np.vstack([shocks, -shocks])
    logs = math.log(100) + np.pad(moves.cumsum(1), ((0, 0), (1, 0)))
    weights = np.r_[0.5, np.ones(steps - 1), 0.5] * term / steps / (elapsed + term)
    past, final = elapsed / (elapsed + term), np.exp(logs[:, -1])
    means = past * so_far + np.exp(logs) @ weights, so_far**past * np.exp(logs @ weights)
    gains = [100 - means[0], 100 - means[1], means[0] - final, means[1] - final]
    paid = math.exp(-rate * term) * np.maximum(gains, 0)
    found = asian_option(100, 100, sigma, rate, term, "put", income, AVERAGES, elapsed, so_far)
    # The gap between the two kinds of average is sampled far more closely than either.
    for ours, sampled in ((found["price"], paid), (np.diff(found["price"]), np.diff(paid, axis=0))):
        assert np.all(abs(ours - sampled.mean(1)) < 4 * sampled.std(1) / math.sqrt(len(logs)))


@pytest.mark.parametrize("carry", [0.0, 0.07])
def test_both_parities(carry):
    rate, term, elapsed, so_far = 0.05, 2.0, 0.5, 104.0
    to_come = 100 * (math.expm1(carry * term) / carry if carry else term)
    average = math.exp(-rate * term) * (elapsed * so_far + to_come) / (elapsed + term)
    kinds, types = ["arithmetic", "arithmetic strike"], [["call"], ["put"]]
    call, put = asian_option(100, 98, 0.4, rate, term, types, rate - carry, kinds, elapsed, so_far)[
        "price"
    ]
    share = 100 * math.exp((carry - rate) * term)
    assert call - put == pytest.approx([average - 98 * math.exp(-rate * term), share - average])


@pytest.mark.parametrize("average", AVERAGES)
def test_greeks_match_differences_of_prices(average):
    market = random_market(4, 4) | {"option_type": ["call", "put"] * 2, "average": average}
    elapsed, so_far = np.array([0.0, 0.0, 0.3, 2.0]), 97.0
    into, back = (np.log, np.exp) if "geometric" in average else (np.asarray, np.asarray)

    @cache
    def price(spot=0.0, sigma=0.0, rate=0.0, wait=0.0):
        moved = {"spot": spot, "sigma": sigma, "rate": rate, "term": -wait}
        period = np.maximum(elapsed + wait, 1e-300)
        return asian_option(
            **market | {name: market[name] + move for name, move in moved.items()},
            elapsed=elapsed + wait,
            average_so_far=back((elapsed * into(so_far) + wait * into(100.0)) / period)
            * (elapsed + wait > 0),
            settings=Settings(tolerance=2e-5),
        )["price"]

    expected = greeks_of(price, 0.25)
    expected["gamma"] = np.dot([-1, 16, -30, 16, -1], [price(spot=h) for h in range(-2, 3)]) / 12
    found = asian_option(
        **market, elapsed=elapsed, average_so_far=so_far * (elapsed > 0), outputs=GREEKS
    )
    for name, values in expected.items():
        share = 1e-2 if name in ("volga", "vanna", "charm") else 1e-3
        assert found[name] == pytest.approx(values, abs=share * abs(values).max()), name


def test_an_average_that_is_nearly_over_leaves_a_european_on_the_final_spot():
    found = asian_option(100, 0, 0.3, 0.0, 1e-3, "call", 0, AVERAGES[2:], 100, 100)["price"]
    assert found == pytest.approx(100 * (2 * ndtr(0.15 * math.sqrt(1e-3)) - 1), rel=1e-4)


MEAN = 100 * math.expm1(0.05) / 0.05
DISCOUNT = math.exp(-0.05)


@pytest.mark.parametrize(
    ("changes", "price"),
    [
        ({"sigma": 0}, DISCOUNT * (MEAN - 90)),
        ({"sigma": 0, "average": "geometric"}, DISCOUNT * (100 * math.exp(0.025) - 90)),
        ({"sigma": 0, "average": "arithmetic strike"}, 100 - DISCOUNT * MEAN),
        ({"strike": 0}, DISCOUNT * MEAN),
        ({"term": 0}, 10),
        ({"term": 0, "elapsed": 1, "average_so_far": 93, "average": "geometric"}, 3),
        ({"term": 0, "elapsed": 1, "average_so_far": 93, "average": "arithmetic strike"}, 7),
        ({"spot": 0, "option_type": "put"}, 90 * DISCOUNT),
        ({"spot": 0, "option_type": "put", "average": "geometric"}, 90 * DISCOUNT),
        ({"spot": 0, "elapsed": 1, "average_so_far": 200}, 10 * DISCOUNT),
        ({"elapsed": 1, "average_so_far": 200}, DISCOUNT * (10 + MEAN / 2)),
        ({"elapsed": 1, "average_so_far": 200, "option_type": "put"}, 0),
    ],
)
def test_limits(changes, price):
    contract = {"spot": 100, "strike": 90, "sigma": 0.3, "rate": 0.05, "term": 1} | changes
    found = asian_option(**contract, outputs="price,error,vega,rho")
    assert found["price"] == pytest.approx(price, abs=1e-12)
    assert found["error"] == 0


def test_a_row_does_not_depend_on_the_others():
    sigma, term, kinds = [0.2, 3, 0.01, 2.5], [1, 20, 0.1, 9], AVERAGES[::2] * 2
    together = asian_option(100, 100, sigma, 0.03, term, "call", 0, kinds)["price"]
    for price, *row, kind in zip(together, sigma, term, kinds, strict=True):
        alone = asian_option(100, 100, row[0], 0.03, row[1], "call", 0, kind)["price"]
        assert price == pytest.approx(alone, rel=1e-10)  # the stiff rows magnify rounding


@pytest.mark.parametrize("scheme", ["implicit", "crank_nicolson", "bdf2", "gauss_legendre"])
def test_each_scheme_meets_the_tolerance(scheme):
    found = asian_option(2, 2, 0.5, 0.05, 1, settings=Settings(scheme=scheme))
    assert found["price"] == pytest.approx(geman_yor_call(2, 2, 0.5, 0.05, 1, 0), abs=2e-5)


def test_a_coarse_grid_reports_its_true_error():
    coarse = "asset_steps=20; time_steps=5"
    [[price, error, status]] = AsianOption(
        2, 2, 0.5, 0.05, 1, outputs="price,error,status", settings=coarse
    )
    assert error == pytest.approx(abs(price - geman_yor_call(2, 2, 0.5, 0.05, 1, 0)), rel=0.05)
    assert "raise or remove asset_steps and time_steps" in status


def test_monte_carlo_agrees_within_its_error():
    contract = (100, 100, 0.3, 0.05, 1, "call", 0.01, AVERAGES, 0.5, 97)
    sampled = asian_option(
        *contract, outputs="price,error", settings=Settings(method="monte_carlo")
    )
    gap = abs(sampled["price"] - asian_option(*contract)["price"])
    assert np.all(gap < 4 * sampled["error"] + TOLERANCE)


@pytest.mark.parametrize(
    ("changes", "error", "reason"),
    [
        ({"elapsed": 0.5}, "#VALUE!", "average_so_far is blank"),
        ({"elapsed": 0.5, "average_so_far": -1}, "#NUM!", "average_so_far is -1"),
        ({"option_type": "digital call"}, "#VALUE!", "must be a call or a put"),
        ({"average": "harmonic"}, "#VALUE!", "average is 'harmonic'"),
        ({"settings": "method=closed_form"}, "#VALUE!", "an arithmetic average has none"),
        ({"settings": "method=integral"}, "#VALUE!", "does not price Asian options"),
        ({"settings": "scheme=explicit"}, "#VALUE!", "scheme is explicit"),
        ({"settings": "s_max=300"}, "#VALUE!", "s_max does not apply"),
        ({"settings": "asset_steps=1000000"}, "#NUM!", "past the cap"),
        ({"settings": "tolerance=1e-15"}, "#NUM!", "above the tolerance"),
    ],
)
def test_bad_input_names_its_cause(changes, error, reason):
    found = AsianOption(100, 100, 0.2, 0.05, 1, outputs="price,status", **changes)
    assert found[0][0] == error
    assert reason in found[-1][-1]


def test_a_bad_row_fails_alone():
    found = AsianOption(2, 2, 0.5, 0.05, 1, elapsed=[[0.5], [0]])
    assert found == [["#VALUE!"], [pytest.approx(geman_yor_call(2, 2, 0.5, 0.05, 1, 0), abs=2e-5)]]
