"""The order of each scheme, fitted from its errors against exact solutions."""

import numpy as np
import pytest

from tests.schemes.problems import (
    THESIS_CALL,
    THESIS_DIGITAL,
    exact,
    fitted_order,
    largest_error,
    polynomial_error,
)
from xl_bsfd import Settings, price_grid
from xl_bsfd.core.settings import CHOICES

FOURTH_ORDER_STENCILS = ["compact", "five_point"]


@pytest.mark.parametrize("method", ["explicit_euler", "implicit_euler", "crank_nicolson"])
def test_second_order_in_space(method):
    sizes = [30, 60, 120]
    errors = [largest_error(method, n, s_max=45, time_steps=4000) for n in sizes]
    assert fitted_order(sizes, errors) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(
    ("method", "scheme", "order", "coarsest"),
    [
        ("explicit_euler", "explicit", 1, 200),
        ("implicit_euler", "implicit", 1, 20),
        ("crank_nicolson", "crank_nicolson", 2, 20),
        ("fourth_order", "bdf4", 4, 40),
        ("fourth_order", "gauss_legendre", 4, 20),
    ],
)
def test_order_in_time(method, scheme, order, coarsest):
    sizes = coarsest * np.array([1, 2, 4, 8])
    prices = [
        price_grid(
            method,
            asset_steps=60,
            settings=Settings(scheme=scheme, time_steps=int(m)),
            **THESIS_CALL,
        ).prices
        for m in sizes
    ]
    changes = abs(np.diff(prices, axis=0)).max(1)
    assert fitted_order(sizes[1:], changes) == pytest.approx(order, abs=0.3)


def test_damping_removes_the_gamma_oscillation_of_a_digital():
    def gamma_error(damping):
        settings = Settings(time_steps=10, damping_steps=damping)
        solution = price_grid(
            "crank_nicolson", 40, 0.3, 0.05, 0.5, 100, "digital call", settings=settings
        )
        spots, h = solution.spots[1:-1], 1e-2
        low, middle, high = (exact("digital call", spots + s, **THESIS_DIGITAL) for s in (-h, 0, h))
        gamma = (low - 2 * middle + high) / h**2
        return abs(solution.greeks["gamma"][1:-1] - gamma).max() / abs(gamma).max()

    assert gamma_error(0) > 5
    assert gamma_error(None) < 0.05


def test_forty_points_beat_the_thesis():
    # Its tables 7.9 and 7.19.
    assert largest_error("fourth_order", 40) < 4.03e-4
    assert largest_error("fourth_order", 40, "digital call", THESIS_DIGITAL) < 3.34e-4


@pytest.mark.parametrize("scheme", ["bdf4", "gauss_legendre"])
@pytest.mark.parametrize("kind", ["call", "put", "digital call", "asset call", "asset put"])
def test_fourth_order_on_options(kind, scheme):
    sizes = [40, 80, 160]
    errors = [largest_error("fourth_order", n, kind, THESIS_DIGITAL, scheme=scheme) for n in sizes]
    assert fitted_order(sizes, errors) == pytest.approx(4, abs=0.35)


@pytest.mark.parametrize("stencil", FOURTH_ORDER_STENCILS)
@pytest.mark.parametrize(("power", "stretch"), [(0, 1e-3), (1, 1e-3), (1, 5.0)])
def test_fourth_order_on_the_polynomial_problems(power, stretch, stencil):
    sizes = [20, 40, 80, 160]
    errors = [polynomial_error(stencil, "bdf4", n, n, power, stretch) for n in sizes]
    check_order(sizes, errors, 4, 0.35)


@pytest.mark.parametrize("space", CHOICES["space"])
@pytest.mark.parametrize("kind", ["call", "put", "digital call", "asset put"])
def test_five_points_are_of_fourth_order_in_every_space(kind, space):
    sizes = [80, 160, 320]
    settings = {"stencil": "five_point", "space": space, "s_max": 160}
    errors = [largest_error("fourth_order", n, kind, THESIS_DIGITAL, **settings) for n in sizes]
    check_order(sizes, errors, 4, 0.35)


@pytest.mark.parametrize(
    ("method", "stencil", "order"),
    [
        ("crank_nicolson", "compact", 4),
        ("crank_nicolson", "five_point", 4),
        ("fourth_order", "three_point", 2),
    ],
)
def test_the_stencil_and_not_the_scheme_sets_the_order_in_space(method, stencil, order):
    sizes = [30, 60, 120]
    errors = [largest_error(method, n, stencil=stencil, s_max=45, time_steps=1000) for n in sizes]
    check_order(sizes, errors, order, 0.35)


PADE_ORDERS = {"pade_1_1": 2, "pade_1_2": 3, "pade_2_2": 4}


@pytest.mark.parametrize("stencil", FOURTH_ORDER_STENCILS)
@pytest.mark.parametrize("scheme", PADE_ORDERS)
def test_pade_orders_in_time_on_a_call(scheme, stencil):
    method = "crank_nicolson" if scheme == "pade_1_1" else "fourth_order"
    sizes, settings = [10, 20, 40], {"scheme": scheme, "stencil": stencil, "s_max": 75}
    errors = [largest_error(method, 1500, time_steps=m, **settings) for m in sizes]
    check_order(sizes, errors, PADE_ORDERS[scheme], 0.3)


@pytest.mark.parametrize("stencil", FOURTH_ORDER_STENCILS)
@pytest.mark.parametrize("scheme", ["pade_1_2", "pade_2_2"])
def test_pade_keeps_its_order_under_moving_edges_and_a_source(scheme, stencil):
    sizes = [16, 32, 64]
    errors = [polynomial_error(stencil, scheme, 1000, m, 0, damping=0) for m in sizes]
    check_order(sizes, errors, PADE_ORDERS[scheme], 0.3)


def check_order(sizes, errors, order, within):
    print(f"order {fitted_order(sizes, errors):.2f}")
    assert fitted_order(sizes, errors) == pytest.approx(order, abs=within)
