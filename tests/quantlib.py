"""QuantLib's instruments, built from one of our contracts: a dictionary of our argument names."""

import QuantLib as ql

TODAY = ql.Date(4, 1, 2027)
_DAY_COUNT = ql.Actual365Fixed()
_BARRIERS = {
    "down out": ql.Barrier.DownOut,
    "down in": ql.Barrier.DownIn,
    "up out": ql.Barrier.UpOut,
    "up in": ql.Barrier.UpIn,
}


def date(years):
    days = round(years * 365)
    assert abs(days - years * 365) < 1e-6, "QuantLib counts whole days; see `over_one_year`"
    return TODAY + days


def over_one_year(contract):
    """The same price from a term of one year, since only σ²T, rT and qT matter."""
    term = contract["term"]
    scaled = {name: contract[name] * term for name in ("rate", "dividend_yield")}
    return contract | scaled | {"sigma": contract["sigma"] * term**0.5, "term": 1.0}


def process(contract):
    ql.Settings.instance().evaluationDate = TODAY
    rate, dividend_yield = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, contract[name], _DAY_COUNT))
        for name in ("rate", "dividend_yield")
    )
    sigma = ql.BlackConstantVol(TODAY, ql.NullCalendar(), contract["sigma"], _DAY_COUNT)
    spot = ql.QuoteHandle(ql.SimpleQuote(contract["spot"]))
    return ql.BlackScholesMertonProcess(
        spot, dividend_yield, rate, ql.BlackVolTermStructureHandle(sigma)
    )


def option(contract, engine):
    """`engine` takes the process."""
    side = ql.Option.Call if contract["option_type"] == "call" else ql.Option.Put
    payoff = ql.PlainVanillaPayoff(side, contract["strike"])
    exercise = _exercise(contract, contract.get("exercise") == "american")
    if "barrier" in contract:
        kind = _BARRIERS[contract["barrier_type"]]
        made = ql.BarrierOption(kind, contract["barrier"], contract["rebate"], payoff, exercise)
    else:
        made = ql.VanillaOption(payoff, exercise)
    made.setPricingEngine(engine(process(contract)))
    return made


def bermudan(contract, times, engine):
    side = getattr(ql.Option, contract["option_type"].title())
    exercise = ql.BermudanExercise([date(time) for time in times])
    made = ql.VanillaOption(ql.PlainVanillaPayoff(side, contract["strike"]), exercise)
    made.setPricingEngine(engine(process(contract)))
    return made


def high_precision(market):
    return ql.QdFpAmericanEngine(market, ql.QdFpAmericanEngine.highPrecisionScheme())


def accurate(market):
    return ql.QdFpAmericanEngine(market, ql.QdFpAmericanEngine.accurateScheme())


def finite_differences(time_steps, asset_steps, dividends=(), *, escrowed=False):
    schedule = ql.DividendVector([date(d[0]) for d in dividends], [float(d[1]) for d in dividends])
    engine = ql.FdBlackScholesVanillaEngine
    model = engine.Escrowed if escrowed else engine.Spot
    scheme, no_local_vol = ql.FdmSchemeDesc.Douglas(), (False, -ql.nullDouble())
    return lambda market: engine(
        market, schedule, time_steps, asset_steps, 0, scheme, *no_local_vol, model
    )


def two_asset_option(contract, grid=None, *, american=False):
    """With finite differences on `grid` (asset steps, time steps), or else with an exact engine."""
    names = ("spot", "sigma", "dividend_yield")
    markets = [process(contract | {name: contract[f"{name}{i}"] for name in names}) for i in (1, 2)]
    family, side = contract["payoff"].split()
    plain = ql.PlainVanillaPayoff(getattr(ql.Option, side.title()), contract["strike1"])
    if family in ("max", "min"):
        payoff = getattr(ql, f"{family.title()}BasketPayoff")(plain)
    else:
        payoff = ql.AverageBasketPayoff(plain, ql.Array([1, 1 if family == "basket" else -1]))
    made, rho = ql.BasketOption(payoff, _exercise(contract, american)), contract["correlation"]
    if grid is not None:
        engine = ql.Fd2dBlackScholesVanillaEngine(*markets, rho, grid[0], *grid)
    elif family in ("max", "min"):
        engine = ql.StulzEngine(*markets, rho)
    else:
        engine = ql.ChoiBasketEngine(markets, ql.Matrix([[1, rho], [rho, 1]]), 40.0)
    made.setPricingEngine(engine)
    return made


def _exercise(contract, american):
    expiry = date(contract["term"])
    return ql.AmericanExercise(TODAY, expiry) if american else ql.EuropeanExercise(expiry)
