"""The smile fitter on invented chains, with arbitrage checked from Black prices."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from xl_bsfd.core.arrays import Floats
from xl_bsfd.desk.chain.fit import surface
from xl_bsfd.desk.chain.fit.expiry import Expiry
from xl_bsfd.desk.chain.fit.surface import FittedSmile, SmileQuotes, fit_surface

HOUR = 1 / 8760
Curve = Callable[[Floats], Floats]


def black(strikes: Floats, deviations: Floats, sign: float | Floats) -> Floats:
    """On a forward of one."""
    upper = -np.log(strikes) / deviations + deviations / 2
    return np.asarray(sign * (ndtr(sign * upper) - strikes * ndtr(sign * (upper - deviations))))


def ssvi(term: float, sigma: float = 0.2, rho: float = -0.7) -> Curve:
    variance = sigma**2 * term
    phi = 1 / np.sqrt(variance * (1 + variance))
    return lambda k: (
        sigma * np.sqrt((1 + rho * phi * k + np.hypot(phi * k + rho, np.sqrt(1 - rho**2))) / 2)
    )


def earnings(moneyness: Floats) -> Floats:
    """A week of 30% volatility, and a jump of 6% either way."""
    term, jumps = 1 / 52, np.array([0.94, 1.06])

    def miss(deviation: float, strike: float) -> float:
        sign = 1.0 if strike > 1 else -1.0
        price = np.mean(jumps * black(strike / jumps, np.full(2, 0.3 * term**0.5), sign))
        return float(black(np.array(strike), np.array(deviation), sign) - price)

    sigmas: list[float] = [brentq(miss, 0.01, 1, args=(np.exp(k),)) / term**0.5 for k in moneyness]
    return np.asarray(sigmas, np.float64)


def quote(
    term: float, curve: Curve, moneyness: Floats, spread: float = 0.0, forward: float = 100.0
) -> SmileQuotes:
    sigmas, strikes = curve(moneyness), forward * np.exp(moneyness)
    return SmileQuotes(term, forward, strikes, sigmas, np.full(len(sigmas), spread / 2))


def listed(term: float, count: int = 41, sigma: float = 0.2) -> Floats:
    return np.linspace(-4, 2.5, count) * sigma * term**0.5


def worst_miss(quotes: SmileQuotes, fitted: FittedSmile) -> float:
    return float(abs(fitted.smile.at(quotes.strikes) - quotes.vols).max())


def checked_fit(chain: Sequence[SmileQuotes]) -> list[FittedSmile]:
    fits = fit_surface(chain)
    grids = []
    for quotes, (smile, _) in zip(chain, fits, strict=True):
        assert np.array_equal(smile.sigmas, smile.sigmas.round(6))
        nodes = np.log(smile.strikes / quotes.forward)
        steps = smile.sigmas.max() * quotes.term**0.5 * np.array([0.1, 1, 3, 9])
        nodes = np.concatenate([nodes[0] - steps[::-1], nodes, nodes[-1] + steps])
        grid = np.exp(np.interp(np.arange(0, len(nodes) - 1, 1 / 23), np.arange(len(nodes)), nodes))
        grids.append(grid)
        sigmas = smile.at(grid * quotes.forward)
        assert 0 < sigmas.min() <= sigmas.max() <= 5
        for sign, side in (-1.0, grid < 1.0), (1.0, grid >= 1.0):
            prices = black(grid, sigmas * quotes.term**0.5, sign)
            slopes = np.diff(prices) / np.diff(grid)
            seen = side[1:-1] & (prices[1:-1] > 1e-200)
            assert (np.diff(slopes)[seen] >= -1e-9 * abs(slopes[1:][seen])).all()
            assert sign < 0 or (slopes[1:][seen] <= 1e-12).all()
    for index in range(1, len(chain)):
        earlier, later = chain[index - 1 : index + 1]
        strikes = earlier.forward * np.concatenate([[1e-200, 1e200], *grids[index - 1 : index + 1]])
        before = fits[index - 1].smile.at(strikes) ** 2 * earlier.term
        for carry in 1.0, later.forward / earlier.forward:
            assert (fits[index].smile.at(strikes * carry) ** 2 * later.term > before).all()
    return fits


@pytest.mark.parametrize("sigma", [0.03, 0.2, 2.0])
def test_a_flat_chain_gives_a_flat_surface(sigma: float) -> None:
    terms = [HOUR, 0.1, 1.0, 1.0 + 6.5 * HOUR, 5.0]
    flat = partial(np.full_like, fill_value=sigma)
    chain = [quote(term, flat, listed(term, 9, sigma), 0.01, 100 + 3 * term) for term in terms]
    for fitted in checked_fit(chain):
        assert fitted.smile.sigmas.tolist() == [sigma]


@pytest.mark.parametrize(("sigma", "forward"), [(0.03, 1e-4), (0.2, 100.0), (2.0, 1e7)])
def test_exact_smiles_are_recovered_between_the_quotes(sigma: float, forward: float) -> None:
    def chain(count: int) -> list[SmileQuotes]:
        return [
            quote(term, ssvi(term, sigma), listed(term, count, sigma), forward=forward)
            for term in (HOUR, 0.02, 0.25, 0.25 + 6.5 * HOUR, 1.0, 5.0)
        ]

    for quotes, fitted in zip(chain(200), checked_fit(chain(41)), strict=True):
        assert worst_miss(quotes, fitted) < 5e-4 * max(sigma, 0.2)
        assert not fitted.left_out.any()
        assert len(fitted.smile.strikes) <= 120


def test_a_smile_before_earnings_keeps_its_hump() -> None:
    quotes = quote(1 / 52, earnings, np.linspace(-0.2, 0.2, 33))
    (fitted,) = checked_fit([quotes])
    assert worst_miss(quotes, fitted) < 2e-4
    assert not fitted.left_out.any()


@pytest.mark.parametrize(
    "moneyness",
    [[0.0], [-0.3], [-0.1, 0.05], [-0.1, 0, 0.1], [-0.2, -0.1, 0, 0.1, 0.2], [0.1, 0.15, 0.2]],
)
def test_a_few_quotes_are_met(moneyness: list[float]) -> None:
    quotes = quote(0.25, ssvi(0.25), np.array(moneyness))
    (fitted,) = checked_fit([quotes])
    assert worst_miss(quotes, fitted) < 1e-4


def test_the_skew_goes_on_past_the_last_quote() -> None:
    (fitted,) = checked_fit([quote(0.25, ssvi(0.25), np.linspace(-0.2, 0.1, 13), 0.002)])
    assert fitted.smile.at(100 * np.exp([-0.3])) == pytest.approx(
        ssvi(0.25)(np.array([-0.3])), abs=0.01
    )


@pytest.mark.parametrize("spread", [0.0, 0.004])
@pytest.mark.parametrize("stale", [[20], [5, 22, 33], [17, 18], [0]])
def test_stale_quotes_are_left_out(spread: float, stale: list[int]) -> None:
    quotes = quote(0.25, ssvi(0.25), listed(0.25), spread)
    error = 0.04 * np.isin(np.arange(41), stale)
    spoilt = quotes._replace(vols=quotes.vols + error)
    (fitted,) = checked_fit([spoilt])
    assert np.flatnonzero(fitted.left_out).tolist() == stale
    assert worst_miss(quotes, fitted) < 1e-3


def test_noisy_marks_are_smoothed() -> None:
    quotes = quote(0.25, ssvi(0.25), listed(0.25, 101))
    marks = quotes.vols * (1 + 0.01 * np.random.default_rng(0).normal(size=101))
    (fitted,) = checked_fit([quotes._replace(vols=marks)])
    assert worst_miss(quotes, fitted) < 0.5 * abs(marks - quotes.vols).max()
    assert not fitted.left_out.any()


@pytest.mark.parametrize("sigma", [0.05, 0.6])
def test_a_bad_thin_expiry_gives_way_to_liquid_ones(sigma: float) -> None:
    first, last = (quote(term, ssvi(term), listed(term), 0.004) for term in (0.2, 0.3))
    fits = checked_fit([first, quote(0.25, ssvi(0.25, sigma), np.array([-0.1, 0, 0.1])), last])
    assert max(worst_miss(first, fits[0]), worst_miss(last, fits[2])) < 0.002


def test_steep_unquoted_wings_give_way_to_later_quotes() -> None:
    short = quote(0.24, lambda k: 0.19 + 8 * k**2, np.linspace(-0.02, 0.02, 9), 0.001)
    later = quote(0.25, ssvi(0.25, rho=0.0), listed(0.25), 0.001)
    assert max(map(worst_miss, [short, later], checked_fit([short, later]))) < 5e-4


def test_crossed_expiries_meet_between_their_quotes() -> None:
    chain = [quote(t, ssvi(t, sigma), listed(t), 0.01) for t, sigma in [(0.5, 0.21), (0.51, 0.2)]]
    for fitted in checked_fit(chain):
        assert 0.2 < fitted.smile.at(np.array([100.0]))[0] < 0.21


def wild_chain(seed: int) -> list[SmileQuotes]:
    random = np.random.default_rng(seed)
    sigma, term, forward = np.exp(random.uniform(np.log([0.03, HOUR, 1e-3]), np.log([2, 2, 1e5])))
    noise, chain = random.choice([0.0, 0.01, 0.1, 0.7]), []
    for _ in range(random.integers(1, 5)):
        count = int(random.choice([1, 2, 3, 5, 20, 60]))
        low, high = np.sort(random.uniform(-10, 6, 2))
        moneyness = np.sort(random.uniform(low, high, count))
        moneyness *= sigma * term**0.5
        sigmas = ssvi(term, sigma, random.uniform(-0.9, 0.5))(moneyness)
        sigmas *= np.exp(noise * (random.normal(size=count) + random.normal()))
        spread = random.choice([0.0, 0.01, 0.3]) * random.random(count) * sigmas
        chain.append(
            SmileQuotes(term, forward, forward * np.exp(moneyness), sigmas, 0 * sigmas + spread / 2)
        )
        gap = random.choice([6.5 * HOUR, 0.1 * term, term])
        term, forward = term + gap, forward * np.exp(random.normal(0, 0.05) * gap**0.5)
    return chain


@pytest.mark.parametrize("seed", range(12))
def test_no_quotes_give_an_arbitrage(seed: int) -> None:
    checked_fit(wild_chain(seed))


@pytest.mark.parametrize("seed", range(4))
def test_a_failed_search_gives_no_arbitrage(seed: int, monkeypatch: pytest.MonkeyPatch) -> None:
    def nonsense(expiries: Sequence[Expiry]) -> list[Floats]:
        random = np.random.default_rng(seed)
        return [random.uniform(0.01, 4.99, len(each.knots)) for each in expiries]

    monkeypatch.setattr(surface, "solve", nonsense)
    checked_fit(wild_chain(seed))


def test_an_empty_chain_has_no_smiles() -> None:
    assert fit_surface([]) == []
