"""Ties: rounded values are spread over their rounding cells, and repeated rows are merged.

A tie has a ball of volume zero, so (2.6) ignores it. Which remedy is right depends on why it is
there. No rounding step is assumed: cells come from the gaps between values, in any units.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..balls.neighbours import ball_volumes, squared_radii
from ..machine.arrays import Floats, Ints

#: A value is evenly spaced if the smaller of its two gaps is at least _EVEN of the larger. That
#: holds for 38% of continuous values, and for nearly all rounded ones, in any units.
_EVEN, _MOSTLY = 0.45, 0.75

#: Where fewer than this share of the cells nearby are occupied, equal rows are not down to chance.
_SPARSE = 0.35

#: A table of counts is expanded to at most about this many rows.
_MOST_ROWS = 2**22


@dataclass(frozen=True)
class Layer:
    """One precision within a column: which distinct values have it, in how many rows."""

    members: Ints
    counts: Floats
    low: Floats
    high: Floats


def _is_lattice(values: Floats, counts: Floats) -> bool:
    gaps = np.diff(values)
    even = np.minimum(gaps[1:], gaps[:-1]) >= _EVEN * np.maximum(gaps[1:], gaps[:-1])
    return bool(counts[1:-1] @ even >= _MOSTLY * counts[1:-1].sum())


def _heaps(counts: Floats) -> Floats:
    """Return how far each count stands above its two neighbours, where chance cannot explain it."""
    padded = np.pad(counts, 1, mode="reflect")
    base = (padded[:-2] + padded[2:]) / 2
    stands_out = counts > np.maximum(np.maximum(padded[:-2], padded[2:]), 1.15 * base)
    return np.where(stands_out & (counts > base + 4 * np.sqrt(base) + 1), counts - base, 0.0)


def _cells(values: Floats, bounds: Floats) -> tuple[Floats, Floats]:
    """Return cells that meet halfway between values, but do not stretch across wide gaps."""
    gaps = np.diff(values)
    typical = np.median(sliding_window_view(np.pad(gaps, 3, mode="reflect"), 7), axis=1)
    half = np.pad(np.minimum(gaps, 1.5 * typical), 1, mode="edge") / 2
    return np.maximum(values - half[:-1], bounds[0]), np.minimum(values + half[1:], bounds[1])


def find_layers(values: Floats, counts: Floats, bounds: Floats) -> tuple[list[Layer], Floats]:
    """Split a column's distinct values by precision, finest first.

    Values recorded more coarsely show as evenly spaced heaps on top of the rest. Also returns the
    counts of the heaps that are left because they form no lattice: these are point masses.
    """
    layers, members, masses = [], np.arange(values.size), np.zeros(values.size)
    while True:
        here, excess = values[members], _heaps(counts)
        heaps = np.flatnonzero(excess)
        coarser = heaps.size >= 3 and _is_lattice(here[heaps], excess[heaps])
        if coarser:
            counts = counts - excess
        cells = _cells(here, bounds) if _is_lattice(here, counts) else (here, here)
        layers.append(Layer(members, counts, *cells))
        if not coarser:
            masses[members] = np.where(excess > 0.75 * counts, excess, 0)
            return layers, masses
        members, counts = members[heaps], excess[heaps]


def _spread(values: Floats, which: Ints, layers: list[Layer], rng: np.random.Generator) -> Floats:
    """Draw a position for each of ``values[which]`` within its cell."""
    out, unplaced = values[which], np.zeros(values.size)
    for layer in layers:
        # Each layer takes its share of a value's rows from those before it.
        unplaced[layer.members] += layer.counts
        slot = np.full(values.size, -1)
        slot[layer.members] = np.arange(layer.members.size)
        cell = slot[which]
        taken = (cell >= 0) & (rng.random(which.size) * unplaced[which] < layer.counts[cell])
        cell, width = cell[taken], layer.high - layer.low
        if width.all():
            # A flat spread would leave steps, so each cell leans towards its fuller neighbour.
            lean = np.clip(np.gradient(np.log((layer.counts + 0.5) / width)), -4, 4)
            lean = np.where(np.abs(lean) < 1e-6, 1e-6, lean)[cell]
            share = np.log1p(rng.random(cell.size) * np.expm1(lean)) / lean
            out[taken] = np.minimum(layer.low[cell] + share * width[cell], layer.high[cell])
    return out


def _crowded(rows: Floats, widths: Floats) -> np.ndarray:
    """Tell which distinct rows lie where the rounding cells around them are mostly occupied."""
    d, n = rows.shape
    if not widths.any(axis=1).all():
        return np.zeros(n, bool)
    unit = np.array([[np.median(width[width > 0])] for width in widths])
    k, order = min(4 * d, n - 1), np.arange(n, dtype=np.uint32)
    volumes = np.empty(n)
    cells = np.ascontiguousarray((rows - rows[:, :1]) / unit)
    volumes[order] = ball_volumes(squared_radii(cells, k, order), d)
    return k * np.prod(widths / unit, axis=0) > _SPARSE * volumes


def untie(x: Floats, weights: Floats | None, bounds: Floats) -> tuple[Floats, Floats | None]:
    """Return points, of shape (d, n′), that no longer coincide, and their weights if unequal.

    The result is deterministic, and does not depend on the order of the rows.
    """
    counted = weights is not None and bool(np.all(weights == np.rint(weights)))
    if not counted and all(np.diff(np.sort(column)).all() for column in x):
        return x, weights
    order = np.lexsort(x if weights is None else (weights, *x))
    x, weights = x[:, order], np.ones(order.size) if weights is None else weights[order]
    starts = np.flatnonzero(np.r_[True, (x[:, 1:] != x[:, :-1]).any(axis=0)])
    rows, totals = x[:, starts], np.add.reduceat(weights, starts)
    copies = np.diff(np.r_[starts, order.size])
    # Whole weights on distinct rows are a table of counts; on rows with ties, survey weights.
    table = counted and starts.size == order.size and weights.max() < 2**53
    if table:
        copies = weights.astype(np.int64)
    # A file pasted in twice holds no more information than it did once.
    if (common := np.gcd.reduce(copies)) > 1 and (table or starts.size >= 5):
        copies //= common
    if table:
        copies = np.ceil(copies * min(1, _MOST_ROWS / copies.sum(dtype=float))).astype(np.int64)

    columns, widths = [], np.zeros(rows.shape)
    for axis, column in enumerate(rows):
        values, which = np.unique(column, return_inverse=True)
        layers, _ = find_layers(values, np.bincount(which, copies).astype(float), bounds[axis])
        width = np.zeros(values.size)
        for layer in layers:
            width[layer.members] = layer.high - layer.low
        # An outermost value has neighbours on one side only, and on a bound only half a cell.
        width[[0, -1]] *= np.where(values[[0, -1]] == bounds[axis], 4, 2)
        columns.append((values, which, layers))
        widths[axis] = width[which]

    copies = np.where(_crowded(rows, widths), copies, 1)
    source = np.repeat(np.arange(starts.size), copies)
    shares = (totals / copies)[source]
    # Rows that stay apart keep their own weights, whose variation the noise model must see.
    kept = (copies == np.diff(np.r_[starts, order.size]))[source]
    place = starts[source] + np.arange(source.size) - (np.cumsum(copies) - copies)[source]
    shares[kept] = weights[place[kept]]
    rng = np.random.default_rng(0)
    x = np.array([_spread(values, which[source], layers, rng) for values, which, layers in columns])
    return x, None if np.ptp(shares) == 0 else shares
