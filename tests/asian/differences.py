"""Greeks as differences of prices."""


def greeks_of(price, spot_step):
    """`price` takes the moves `spot`, `sigma` and `rate`, and a `wait` in years."""

    def delta(**moves):
        return (price(spot=spot_step, **moves) - price(spot=-spot_step, **moves)) / (2 * spot_step)

    def ahead(quantity):
        return (4 * quantity(wait=0.002) - quantity(wait=0.004) - 3 * quantity()) / 0.004

    up, middle, down = price(sigma=0.005), price(), price(sigma=-0.005)
    return {
        "delta": delta(),
        "gamma": (price(spot=spot_step) - 2 * middle + price(spot=-spot_step)) / spot_step**2,
        "vega": (up - down) / 0.01,
        "volga": (up - 2 * middle + down) / 0.005**2,
        "vanna": (delta(sigma=0.005) - delta(sigma=-0.005)) / 0.01,
        "rho": (price(rate=0.001) - price(rate=-0.001)) / 0.002,
        "theta": ahead(price),
        "charm": ahead(delta),
    }
