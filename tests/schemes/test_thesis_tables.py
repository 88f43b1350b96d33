"""The five-point stencil and the Padé steps against the thesis's formulas and error tables."""

import re

import numpy as np
import pytest

from tests.reference import shared_file
from tests.schemes.problems import (
    THESIS_CALL,
    THESIS_DIGITAL,
    exact,
    largest_error,
    polynomial_error,
)
from xl_bsfd.schemes.five_point import five_point
from xl_bsfd.schemes.operators import Edges, product
from xl_bsfd.schemes.problem import Problem
from xl_bsfd.schemes.time_steps import SCHEMES, march

SIZES = (10, 20, 40, 80)


def ratios_to_table(table, errors):
    """Of `errors` on the square grids of `SIZES` to the largest errors that the table prints."""
    [path] = shared_file("papers").glob("004_*.txt")
    above = path.read_text(encoding="utf-8").partition(f"Table {table}:")[0]
    rows = re.findall(r"^(\d+) × \1 ([\d.]+)(?: × 10−(\d))?", above, re.MULTILINE)[-len(SIZES) :]
    assert tuple(int(size) for size, _, _ in rows) == SIZES
    ratios = np.divide(errors, [float(f"{digits}e-{power or 0}") for _, digits, power in rows])
    print(f"table {table}: {errors[2]:.1e} on 40 × 40, ratios {ratios.round(2)}")
    return ratios


@pytest.mark.parametrize(
    ("table", "power", "stretch"),
    [("5.2", 0, 1e-3), ("5.3", 1, 1e-3), ("5.6", 1, 1), ("5.5", 1, 5), ("5.7", 1, 10)],
)
def test_the_polynomial_problems(table, power, stretch):
    errors = [polynomial_error("five_point", "bdf4", n, n, power, stretch) for n in SIZES]
    # The tables have three digits. A stretched map is differenced here, and exact there.
    within = 0.01 if stretch < 1 else 0.05
    assert ratios_to_table(table, errors) == pytest.approx(1, abs=within)


def test_an_unsmoothed_call_on_an_even_grid_repeats_table_7_5():
    """The kink on a node leaves second order, which the product's smoothing lifts to four."""
    strike, sigma, rate, term, dividend_yield = THESIS_CALL.values()

    def error(n):
        spots = np.arange(n + 1)[None] * strike / (n // 3)
        operator = five_point(
            spots, 0.5 * (sigma * spots) ** 2, (rate - dividend_yield) * spots, -rate
        )

        def edges(t):
            forward = spots[:, [0, -1]] * np.exp(-dividend_yield * t) - strike * np.exp(-rate * t)
            return Edges(np.maximum(forward, 0))

        payoff, times = np.maximum(spots - strike, 0), np.linspace(0, term, n + 1)
        *_, u = march(Problem(lambda t: operator, edges), payoff, times, SCHEMES["bdf4"], 3)
        return abs(u - exact("call", spots, **THESIS_CALL)).max()

    assert ratios_to_table("7.5", [error(n) for n in SIZES]) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("table", "kind", "stretch"),
    [
        ("7.7", "call", 1),
        ("7.8", "call", 2.5),
        ("7.9", "call", 5),
        ("7.10", "call", 10),
        ("7.17", "put", 5),
        ("7.19", "digital call", 1.875),
        ("7.20", "asset call", 1.875),
        ("7.21", "digital put", 1.875),
        ("7.22", "asset put", 1.875),
    ],
)
def test_options_on_the_stretched_grid(table, kind, stretch):
    contract = THESIS_DIGITAL if " " in kind else THESIS_CALL
    settings = {"stencil": "five_point", "stretch": stretch, "s_max": 3 * contract["strike"]}
    errors = [largest_error("fourth_order", n, kind, contract, **settings) for n in SIZES]
    ratios = ratios_to_table(table, errors)
    # The thesis differentiates its map exactly and leaves the payoff unsmoothed, so the errors are
    # only alike. Half as much again is what a grid a tenth coarser costs.
    assert ratios.max() < 1.5


def test_the_rows_are_exact_for_quartics_and_their_second_derivatives_for_quintics():
    x = np.linspace(1, 2, 9)[None]
    powers, inner = np.arange(6)[:, None], x[:, 1:-1]
    diffusion, both = (five_point(x, 1.0, drift).stiffness for drift in (0.0, 1.0))
    second = powers * (powers - 1) * inner ** (powers - 2.0)
    assert product(diffusion, x**powers) == pytest.approx(second, abs=1e-10)
    first = powers * inner ** (powers - 1.0)
    assert product(both, x**powers)[:5] == pytest.approx((first + second)[:5], abs=1e-10)


@pytest.mark.parametrize(
    ("scheme", "before", "after"),
    [("pade_1_2", (1 / 3, 0), (2 / 3, -1 / 6)), ("pade_2_2", (1 / 2, 1 / 12), (1 / 2, -1 / 12))],
)
def test_a_pade_step_follows_its_formula(scheme, before, after):
    """Its (4.53) and (4.54) in dense matrices: weights on u' and u'' at both ends of the step."""
    x, k = np.linspace(0, 1, 9)[None], 0.3
    operator, u = five_point(x, 0.5, 1.0, -1.0), np.cos(3 * x)
    full = product(operator.stiffness, np.eye(9)).T
    matrix, to_edges, ends = full[:, 1:-1], full[:, [0, -1]], u[0, [0, -1]]
    edge, source = np.polynomial.Polynomial([1, 2, -3]), np.polynomial.Polynomial([2, -1, 4])

    def forcing(t, n):
        return to_edges @ ends * edge.deriv(n)(t) + x[0, 1:-1] * source.deriv(n)(t)

    def side(t, weights):
        first, second = k * weights[0], k * k * weights[1]
        known = first * forcing(t, 0) + second * (matrix @ forcing(t, 0) + forcing(t, 1))
        return first * matrix + second * matrix @ matrix, known

    (explicit, early), (implicit, late) = side(0, before), side(k, after)
    right = u[0, 1:-1] + explicit @ u[0, 1:-1] + early + late
    problem = Problem(
        lambda t: operator, lambda t: Edges(ends[None] * edge(t)), lambda t: x * source(t)
    )
    [found] = march(problem, u, [0, k], SCHEMES[scheme], 0)
    assert found[0, 1:-1] == pytest.approx(np.linalg.solve(np.eye(7) - implicit, right), abs=1e-11)
