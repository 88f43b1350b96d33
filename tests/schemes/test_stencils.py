"""The setting `stencil` and the Padé schemes, through each function that takes them."""

import numpy as np
import pytest

import xl_bsfd as xl
from tests import quantlib
from tests.books import as_ranges, contracts, ordinary_book
from tests.oracles import textbook
from tests.schemes.problems import THESIS_CALL, largest_error
from xl_bsfd import Settings, udfs
from xl_bsfd.core.settings import CHOICES
from xl_bsfd.schemes.five_point import five_point
from xl_bsfd.schemes.operators import product

PUT = (100, 100, 0.25, 0.05, 1, "put", 0.05)
DIVIDENDS = [xl.Dividend(0.3, 2.0)]
BUTTERFLY = xl.PayoffTable([80, 90, 100, 110, 120], [0, 0, 10, 0, 0])
SKEW = xl.VolTable([80, 100, 120], [0, 1], [[0.3, 0.28], [0.25, 0.24], [0.22, 0.2]])
BARRIER = (100, 100, 0.25, 0.05, 1)
CONTRACTS = {
    "dividends": lambda **k: xl.option_price(
        100, [95, 105], 0.25, 0.05, 1, dividends=DIVIDENDS, **k
    ),
    "american, dividends": lambda **k: xl.option_price(*PUT, "american", dividends=DIVIDENDS, **k),
    "american digital": lambda **k: xl.option_price(
        100, 115, 0.25, 0.05, 1, "digital call", 0, "american", **k
    ),
    "knock-out": lambda **k: xl.barrier_option(*BARRIER, "up out", [120, 130], 1, **k),
    "knock-in": lambda **k: xl.barrier_option(*BARRIER, "down in", 90, 1, dividends=DIVIDENDS, **k),
    "payoff": lambda **k: xl.payoff_price(104, BUTTERFLY, 0.25, 0.05, 1, **k),
    "local volatility": lambda **k: xl.local_vol_option(100, 100, SKEW, 0.05, 1, **k),
}
PARTS = [
    {"stencil": "five_point"},
    {"scheme": "pade_1_2"},
    {"scheme": "pade_2_2", "stencil": "five_point"},
    {"scheme": "crank_nicolson", "stencil": "compact"},
]


@pytest.mark.parametrize("parts", PARTS, ids=str)
@pytest.mark.parametrize("name", CONTRACTS)
def test_each_contract_agrees_with_a_formula_or_the_kernel(name, parts):
    expected = CONTRACTS[name](settings=Settings(tolerance=2e-5))["price"]
    found = CONTRACTS[name](settings=Settings(**parts), outputs=("price", "error"))
    assert found["price"] == pytest.approx(expected, abs=1e-3)
    assert np.all(abs(found["price"] - expected) <= found["error"] + 2e-5)


@pytest.mark.parametrize("boundary", CHOICES["boundary"])
@pytest.mark.parametrize("space", CHOICES["space"])
def test_five_points_in_each_space_and_with_each_boundary(space, boundary):
    settings = Settings(stencil="five_point", space=space, boundary=boundary)
    found = xl.option_price(*PUT, ["european", "american"], settings=settings)["price"]
    # The American is from Andersen, Lake and Offengenden.
    assert found == pytest.approx([textbook(*PUT), 9.569445], abs=1e-3)


@pytest.mark.parametrize("settings", ["stencil=five_point", "scheme=pade_1_2"])
def test_americans_keep_the_promise(settings):
    book = ordinary_book(10, seed=41) | {"option_type": np.full(10, "put")}
    listed = contracts(book, exercise="american")
    exact = [quantlib.option(one, quantlib.accurate).NPV() for one in listed]
    found = udfs.OptionPrice(**as_ranges(book), exercise="american", settings=settings)
    assert np.ravel(found) == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("parts", PARTS, ids=str)
def test_implied_volatility(parts):
    found = xl.implied_vol(textbook(*PUT), 100, 100, *PUT[3:], settings=Settings(**parts))
    assert found["vol"] == pytest.approx(0.25, abs=5e-5)


def test_on_a_poor_grid_each_choice_gives_its_own_price_and_its_true_error():
    prices = set()
    for stencil in CHOICES["stencil"]:
        for scheme in ("pade_1_1", "pade_1_2", "pade_2_2"):
            settings = f"stencil={stencil}; scheme={scheme}; asset_steps=12; time_steps=6"
            [[price, error]] = udfs.OptionPrice(*PUT, "price,error", settings=settings)
            assert error == pytest.approx(abs(price - textbook(*PUT)), abs=1.1e-4)
            prices.add(round(price, 8))
    assert len(prices) == 9


def test_five_points_do_not_reach_across_the_kink_of_an_american_digital():
    settings = Settings(stencil="five_point")
    grid = xl.price_grid(
        "fourth_order", 100, 0.3, 0.05, 0.5, 160, "digital call", 0, "american", settings=settings
    )
    exact = xl.option_price(grid.spots, 100, 0.3, 0.05, 0.5, "digital call", 0, "american")
    assert grid.prices == pytest.approx(exact["price"], abs=1e-4)


@pytest.mark.parametrize("space", CHOICES["space"])
def test_explicit_steps_on_five_points_are_stable_at_their_default_size(space):
    # An unstable step would be wrong by many times this cent.
    assert largest_error("explicit_euler", 60, stencil="five_point", space=space) < 0.01


def test_five_points_have_no_growing_mode_under_a_strong_drift():
    spots = np.linspace(0, 45, 21)[None]
    operator = five_point(spots, 0.5 * (0.02 * spots) ** 2, 0.1 * spots)
    assert np.linalg.eigvals(product(operator.stiffness, np.eye(21))[1:-1]).real.max() < 0


def test_pade_1_2_needs_no_damping():
    def gamma_error(scheme):
        settings = Settings(scheme=scheme, damping_steps=0, time_steps=10)
        grid = xl.price_grid("fourth_order", asset_steps=200, settings=settings, **THESIS_CALL)
        return abs(grid.greeks["gamma"] - grid.closed_form["gamma"]).max()

    assert gamma_error("pade_1_2") < 1e-3 < 0.1 < gamma_error("pade_2_2")


@pytest.mark.parametrize(
    ("function", "stencil"), [("ExplicitEuler", "three_point"), ("FourthOrder", "compact")]
)
def test_naming_the_default_changes_nothing(function, stencil):
    call, contract = getattr(udfs, function), (20, 0.2, 0.05, 1, 20)
    assert call(*contract, settings=f"stencil={stencil}") == call(*contract)


@pytest.mark.parametrize(
    ("key", "spellings", "meant"),
    [
        ("scheme", ["Padé(1,2)", "pade12", "Pade 1-2", "PADE_12", "pade[1/2]"], "pade_1_2"),
        ("scheme", ["Padé (2, 2)", "pade22"], "pade_2_2"),
        ("scheme", ["Padé(1,1)", "pade_1_1"], "crank_nicolson"),
        ("stencil", ["Five-point", "5 point", "fivepoint"], "five_point"),
    ],
)
def test_spellings(key, spellings, meant):
    assert {getattr(Settings(**{key: word}), key) for word in spellings} == {meant}


@pytest.mark.parametrize(
    ("function", "arguments", "settings", "reason"),
    [
        ("FourthOrder", (15, 0.3, 0.04, 0.5, 40), "scheme=pade", "use pade_1_1, pade_1_2 or"),
        ("FourthOrder", (15, 0.3, 0.04, 0.5, 40), "scheme=pade(2,1)", "use pade_1_1, pade_1_2 or"),
        ("FourthOrder", (15, 0.3, 0.04, 0.5, 8), "stencil=five_point; stretch=50", "less stretch"),
        ("FourthOrder", (15, 0.01, 0.1, 1, 20), "stencil=five_point; space=log", "drift outweighs"),
        ("FourthOrder", (15, 0.01, 0.1, 1, 20), "stencil=compact; space=price", "drift outweighs"),
        (
            "FourthOrder",
            (15, 0.3, 0.04, 0.5, 40, "digital put", None, 0, "american"),
            "scheme=pade_1_2",
            "American binary",
        ),
        ("CrankNicolson", (15, 0.3, 0.04, 0.5, 5), "stencil=five_point", "at least 6"),
        ("CrankNicolson", (15, 0.3, 0.04, 0.5, 40), "scheme=pade_2_2", "here it can be"),
        ("ExplicitEuler", (15, 0.3, 0.04, 0.5, 40), "stencil=compact", "cannot be explicit"),
        (
            "ExplicitEuler",
            (15, 0.3, 0.04, 0.5, 40),
            "stencil=five_point; precision=single",
            "macro",
        ),
        (
            "ExplicitEuler",
            (15, 0.3, 0.04, 0.5, 40),
            "stencil=five_point; time_steps=75",
            "stability",
        ),
        ("OptionPrice", PUT, "stencil=five_point; asset_steps=5", "at least 6"),
        ("OptionPrice", PUT, "stencil=compact; scheme=explicit", "cannot be explicit"),
        ("OptionPrice", PUT, "stencil=five_point; method=closed_form", "does not apply"),
        ("AsianOption", PUT[:5], "stencil=five_point", "does not apply"),
    ],
)
def test_what_cannot_work_says_why(function, arguments, settings, reason):
    outputs = {"outputs": "status"} if function == "OptionPrice" else {}
    assert reason in str(getattr(udfs, function)(*arguments, settings=settings, **outputs))


def test_an_unfit_grid_fails_only_its_own_row():
    settings = Settings(stencil="five_point", space="log", asset_steps=40)
    found = xl.option_price(
        100,
        100,
        [0.001, 0.25],
        0.1,
        1,
        settings=settings,
        outputs=("price", "status"),
        strict=False,
    )
    assert "drift outweighs" in found["status"][0]
    assert found["price"][1] == pytest.approx(textbook(100, 100, 0.25, 0.1, 1, "call", 0), abs=0.01)


@pytest.mark.parametrize("scheme", ["pade_1_2", "pade_2_2"])
def test_pade_on_an_asian_and_on_two_assets(scheme):
    found = xl.asian_option(2, 2, 0.5, 0.05, 1, settings=Settings(scheme=scheme))
    assert found["price"] == pytest.approx(0.246416, abs=2e-5)  # Linetsky's fifth case
    with pytest.raises(xl.InputError, match="does not apply to two assets"):
        xl.two_asset_option(
            100,
            100,
            100,
            np.nan,
            0.2,
            0.3,
            0.5,
            0.05,
            1,
            "max call",
            settings=Settings(scheme=scheme),
        )
