"""A stretch with no fixed level and one volatility: Europeans, and American calls and puts.

The nodes are even in the log of the forward x, and the values U are not discounted. With the
variance v as the clock, the equation is U_v = ½ (U_xx − U_x) on the whole line: cash and forwards
do not change, so the edges need no condition.
"""

import math

import numpy as np

from xl_bsfd.kernel.clock import accrued
from xl_bsfd.kernel.compiler import compiled, compiled_sum
from xl_bsfd.kernel.records import MAX_NODES, Record
from xl_bsfd.kernel.time_steps import STAGE, STAGE_WEIGHT, step_end

_VECTOR = 8
"""Half a stencil is a multiple of this, which leaves no remainder to a processor's vector loop."""
_TAIL_DEVIATIONS = 1.0
"""An explicit step reaches this much further than the lattice, so that its own tail is lost."""
_NARROWEST_LEAP = 1.0
"""In cells². A narrower Gaussian would lose more than 1e-7 of its variance between the nodes."""
_WIDEST_LEAP = 200.0
"""In variance. Beyond it the stencil reaches spots and weights that are too much for a double."""
_FRESH_KINK = 2.0
"""In cells². Until a kink has this variance, the nodes beside it still undershoot."""
_PUSH_MARGIN = 1.2
"""Over the earnings of exercise at the end of a step, which may have been higher during it."""
_SHORTEST_TAIL = 6.0
"""In e-folds for each cell. Under a steeper decay the shortfall is too rough to interpolate."""
_LOST = 1e-9
"""Of a tail's height, which is itself the interest of one step."""


@compiled
def solve_even_stretch(
    work: Record, row: Record, stretch: Record, level: int, first: int, end: int
) -> int:
    """Step `work.values` back to the start, at least from node `first` to `end`.

    Gives the number of implicit steps.
    """
    duration, variance = stretch.end - stretch.start, stretch.sigma**2
    done, cell = stretch.unexercised, work.spacing**2
    leap = stretch.variance * done / duration
    half = (0.5 * leap + (row.reach + _TAIL_DEVIATIONS) * math.sqrt(leap)) / work.spacing
    if _NARROWEST_LEAP * cell <= leap <= _WIDEST_LEAP and 2 * (half + _VECTOR) < MAX_NODES:
        if done < duration:
            first, end = 0, work.count
        _leap(work, variance * done, _VECTOR * math.ceil(half / _VECTOR), first, end)
        if done == duration:
            return 0
    else:
        done = 0.0
    steps, start, left = stretch.steps * level, done, duration - done
    blur, values = stretch.blur + variance * start, work.values[0]
    for step in range(1, steps + 1):
        size = start + left * step_end(step, steps, blur, variance * left) - done
        _factorise(work, 0.5 * variance * STAGE * size)
        for stage in range(2):
            _implicit(work)
            now = done + (size if stage else STAGE * size)
            if stretch.unexercised < duration:
                fresh = stretch.blur + variance * now < _FRESH_KINK * cell
                _exercise(
                    work, row, stretch, now, STAGE * size, fresh, step == steps and stage == 1
                )
            else:
                for i in range(work.count):
                    work.lift[i] = 0.0
            weight = 1.0 if stage else STAGE_WEIGHT
            for i in range(work.count):
                values[i] += weight * (work.change[i] + work.lift[i])
        done += size
    return int(steps)


@compiled_sum
def _leap(work: Record, variance: float, half: int, first: int, end: int) -> None:
    """One explicit step on a wide stencil, whose weights are the equation's own Gaussian.

    It has no error in time, and none in space once the Gaussian is a cell wide.
    """
    count, spacing, values = work.count, work.spacing, work.values[0]
    weights, padded, total = work.upward, work.padded, 0.0
    offset, curve = 0.5 * variance - half * spacing, math.exp(-spacing * spacing / variance)
    weight, ratio = 1.0, math.exp(-spacing * (offset + 0.5 * spacing) / variance)
    for k in range(2 * half):
        weights[k], total = weight, total + weight
        weight, ratio = weight * ratio, ratio * curve
    growth = math.exp(spacing)
    for i in range(count):
        padded[half + i] = values[i]
    rise = values[1] - values[0]
    for i in range(half - 1, first - 1, -1):
        rise *= 1 / growth
        padded[i] = padded[i + 1] - rise
    rise = values[count - 1] - values[count - 2]
    for i in range(half + count, 2 * half + end):
        rise *= growth
        padded[i] = padded[i - 1] + rise
    for i in range(first, end):
        window, value = padded[i:], 0.0
        for k in range(2 * half):
            value += weights[k] * window[k]
        values[i] = value / total


@compiled
def _factorise(work: Record, weight: float) -> None:
    """For U − weight × (U_xx − U_x) on the compact stencil, which is of fourth order.

    The matrix has constant diagonals, so its inverse is a geometric sum in each direction.
    """
    root = work.root_ratio
    work.coupling = weight / (work.spacing * (root - 1 / root))
    excess = work.coupling - 1 / 12
    diagonal = 1 + excess * (root + 1 / root)
    work.norm = math.sqrt(diagonal * diagonal - 4 * excess * excess)
    work.decay = 2 * excess / (diagonal + work.norm)
    work.stiffness = math.sqrt(0.25 + 1 / weight)


@compiled
def _implicit(work: Record) -> None:
    """An implicit Euler step from `values`: its `change`, and in `source` U_xx − U_x in cells."""
    count, values, source, upward, downward = (
        work.count,
        work.values[0],
        work.source,
        work.upward,
        work.downward,
    )
    below, above = work.root_ratio / work.norm, 1 / (work.root_ratio * work.norm)
    source[0] = source[count - 1] = 0.0
    for i in range(count - 2):
        source[i + 1] = below * (values[i] - values[i + 1]) + above * (
            values[i + 2] - values[i + 1]
        )
    # Each sum has to wait for its last term, so both run side by side and two nodes at a time.
    rise, fall, up, down = work.decay * work.root_ratio, work.decay / work.root_ratio, 0.0, 0.0
    one, low, high = np.uint64(1), np.uint64(0), np.uint64(count - 1)
    upward[high], downward[low] = 0.0, 0.0
    for _ in range(count // 2):
        upward[low], downward[high] = source[low] + rise * up, source[high] + fall * down
        upward[low + one] = up = (source[low + one] + rise * source[low]) + rise * rise * up
        downward[high - one] = down = (
            source[high - one] + fall * source[high]
        ) + fall * fall * down
        low, high = low + one + one, high - one - one
    if count % 2:
        upward[count - 1], downward[0] = rise * up, fall * down
    for i in range(count):
        source[i] = upward[i] + downward[i] - source[i]
        work.change[i] = work.coupling * source[i]


@compiled
def _exercise(
    work: Record, row: Record, stretch: Record, time: float, size: float, fresh: bool, last: bool
) -> None:
    """The `lift` that turns the implicit step into the exact one under early exercise.

    Where the option is held, the two differ by a decaying exponential: the least that lifts the
    step onto the exercise value. It touches that at the boundary, which so falls between nodes.
    """
    count, values, spots, short = work.count, work.values[0], work.spots, work.floor
    interest, income, rate, dividend_yield = accrued(work, row, stretch, time)
    shares = row.sign * (math.exp(income) if income != 0 else 1.0)
    strike = row.sign * row.strike * math.exp(interest)
    cash = shares * stretch.escrow - strike
    # Beside a fresh kink no lift exceeds what exercise earns, or it would fill in the undershoot.
    most = _PUSH_MARGIN * size
    per_share = most * dividend_yield * shares
    most = per_share * stretch.escrow - most * rate * strike if fresh else math.inf
    exercised = 0
    for i in range(count):
        gap, cap = (
            cash + shares * spots[i] - values[i] - work.change[i],
            most + per_share * spots[i],
        )
        short[i] = gap = gap if gap < cap else cap
        work.lift[i] = gap if gap > 0 else 0.0
        exercised += gap > 0
    if last:
        for i in range(count):
            work.exercised[0, i] = short[i] > 0
    # From the side on which exercise pays, until every exercised node has been passed.
    step = -int(row.sign)
    node = 0 if step > 0 else count - 1
    while exercised > 0 and 0 <= node + step < count:
        inside = short[node] > 0
        exercised -= inside
        if inside != (short[node + step] > 0):
            side = step if inside else -step
            decay = (work.stiffness - 0.5 * side) * work.spacing
            nearest, offset = _add_tail(
                work, node if inside else node + step, side, decay, fresh, last
            )
            if last and offset != 0:  # the slice gets a node on the boundary itself
                spots[nearest] *= math.exp(offset * work.spacing)
                work.change[nearest] = (
                    cash + shares * spots[nearest] - values[nearest] - work.lift[nearest]
                )
        node += step


@compiled
def _add_tail(
    work: Record, contact: int, side: int, decay: float, fresh: bool, last: bool
) -> tuple[int, float]:
    """The option is held on `side` of `contact`. Gives the node nearest the boundary, and how
    many cells above it the boundary lies."""
    count, short, lift = work.count, work.floor, work.lift
    fade, edge = math.exp(-decay), contact
    while 0 <= contact - side < count and short[contact] < fade * short[contact - side]:
        contact -= side
    height, place = short[contact] * fade, 0.0
    if 0 < contact < count - 1 and decay < _SHORTEST_TAIL and not fresh:
        # The tail is tangent to the cubic that has the shortfall's values and curvatures.
        for _ in range(2):
            here, ahead = short[contact], short[contact + side]
            tilt = side * work.spacing * (ahead - here)
            bend, bend_ahead = tilt - work.source[contact], tilt - work.source[contact + side]
            slope = ahead - here - (2 * bend + bend_ahead) / 6
            if slope + decay * here >= 0 or place < 0:
                break
            contact, place = contact - side, -1.0
        twist = bend_ahead - bend
        gain = slope + decay * here
        loss = -(slope + bend + 0.5 * twist + decay * ahead)
        place = min(max(gain / (gain + loss), 0.0), 1.0) if gain + loss > 0 else 0.5
        for _ in range(2):
            value = here + place * (slope + place * (0.5 * bend + place * twist / 6))
            rise = slope + place * (bend + 0.5 * place * twist)
            change = bend + place * twist + decay * rise
            if change < 0:
                place = min(max(place - (rise + decay * value) / change, 0.0), 1.0)
        value = here + place * (slope + place * (0.5 * bend + place * twist / 6))
        height = max(value * math.exp(decay * (place - 1)), here * fade, ahead)
    node, lost = contact + side, _LOST * height
    while 0 <= node < count and height > lost:
        lift[node] = max(lift[node], height)
        node, height = node + side, height * fade
    nearest = contact + side * (place > 0.5)
    if last:
        for node in range(contact + side, edge + side, side):
            work.exercised[0, node] = False
        work.exercised[0, nearest] = True
    return nearest, side * (place - (place > 0.5))
