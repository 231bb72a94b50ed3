"""One replication of Table 5.1, fast enough to run the whole table in every build of the book."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wdebook.accuracy import on_grid
from wdebook.densities import GaussianMixture
from wdelib.balls.weights import ball_weights
from wdelib.machine.arrays import Floats, Ints
from wdelib.machine.checks import whole_number
from wdelib.machine.compilation import kernel
from wdelib.machine.vectors import add_product, load, splat, store, subtract
from wdelib.wavelets.basis import STEP, get_basis, phi
from wdelib.wavelets.filterbank import analyse
from wdelib.wavelets.projection import Block

__all__ = ["ESTIMATORS", "ise_by_level"]

#: The columns of `ise_by_level`.
ESTIMATORS = ("shape-preserving", "classical")

GRID_SIZE = 256
# At this level the translates are two grid steps apart. The grid could not resolve a finer one.
_FINEST_J = 6
# Grid columns done at once: enough independent sums to keep the processor's multipliers busy.
_STRIP = 32


class _Fixed(NamedTuple):
    """All that does not depend on the sample. Both axes of the square share each matrix.

    All but the last two are stacked by level, and padded with zeros to the finest level's size.
    """

    H: Floats  # the filter bank, from the finest level's coefficients to this level's
    B: Floats  # φ_{j,z} on the grid, by (z, node)
    starts: Ints  # for each node, the first row of B that covers it
    bands: Floats  # and the values from that row on
    gram: Floats  # P·Pᵀ, where P = Hᵀ·B takes the finest coefficients to this level's grid values
    cross: Floats  # 2·P·f·Pᵀ
    f: Floats  # the true density on the grid, by (strip, row, column in the strip)
    energy: float  # Σ f²


def ise_by_level(
    sample: ArrayLike, density: GaussianMixture, *, J: int = 3, k: int = 1, wavelet: str = "db6"
) -> Floats:
    """Return both estimators' integrated squared errors at every level from −1 to ``J``.

    Each entry is what :func:`wdebook.accuracy.ise` gives for
    ``wdelib.coefficients(sample, J=level, domain=(0, 1), ties="keep")``: the shape-preserving
    estimate normalised by (2.10), and the classical one neither clipped nor normalised.

    Parameters
    ----------
    sample : array_like, shape (n, 2)
        Points in the unit square.
    density : GaussianMixture
        The truth, in two dimensions.
    J : int
        The finest level, from −1 to 6.
    k : int
    wavelet : str

    Returns
    -------
    ndarray, shape (J + 2, 2)
        By level, then by estimator in the order of :data:`ESTIMATORS`.
    """
    J, k, basis = whole_number(J, "J", -1), whole_number(k, "k", 1), get_basis(wavelet)
    if J > _FINEST_J:
        raise ValueError(f"J must be at most {_FINEST_J}, the finest the grid resolves; got {J}.")
    u = np.array(np.transpose(sample), dtype=float, order="C")
    if u.ndim != 2 or len(u) != 2 or density.d != 2:
        raise ValueError(
            f"The sample must have shape (n, 2) and the density two dimensions; found "
            f"{u.T.shape} and d = {density.d}."
        )
    if u.size and not (u.min() >= 0 and u.max() <= 1):
        raise ValueError("The sample must lie in the unit square, and have no missing values.")
    weights, _ = ball_weights(u, k)
    if not weights.any():
        raise ValueError("Every point is tied with others, so every weight in (2.6) is zero.")

    fixed = _prepare(density, J, wavelet)
    root, classical = _project_both(u, weights, basis.table, basis.width, J + 1, fixed.H.shape[1])
    errors, alphas = np.empty((J + 2, 2)), fixed.H @ root @ fixed.H.mT
    for j, alpha in enumerate(alphas):
        errors[j, 0] = _squared_error(alpha, fixed.B[j], fixed.starts[j], fixed.bands[j], fixed.f)
    # The classical estimate is linear in its coefficients, so its error needs no grid.
    quadratic = fixed.gram @ classical @ fixed.gram - fixed.cross
    errors[:, 1] = quadratic.reshape(J + 2, -1) @ classical.ravel() + fixed.energy
    return errors / (GRID_SIZE - 1) ** 2


@kernel
def _project_both(
    u: Floats, weights: Floats, table: Floats, width: int, level: int, count: int
) -> tuple[Floats, Floats]:
    """Return what the library's `project` gives for ``weights``, and for weights of 1/n.

    This repeats that function for points of the unit square, so that the two share one look-up
    of φ. Calling it twice instead makes a replication about a quarter slower.
    """
    rows, padded = table.shape[0] - 1, table.shape[1]
    scale, n, side = 2.0**level, u.shape[1], count + STEP  # a margin takes the vectors' overrun
    root, classical = np.zeros((side, side)), np.zeros((side, side))
    across, up = np.empty(padded), np.empty(padded)
    for i in range(n):
        corner = 0
        for a in range(2):
            t = u[a, i] * scale * rows
            cell, row = divmod(np.uintp(t), np.uintp(rows))
            corner, share = corner * side + int(np.intp(cell)), splat(t - np.floor(t), STEP)
            for s in range(0, padded, STEP):
                below = load(table, np.intp(row) * padded + s, STEP)
                above = load(table, np.intp(row) * padded + padded + s, STEP)
                store(up if a else across, s, add_product(below, share, subtract(above, below)))
        zero, weight = splat(0.0, STEP), splat(weights[i], STEP)
        for s in range(0, padded, STEP):
            plain = load(up, s, STEP)
            weighted = add_product(zero, weight, plain)
            for m in range(width):
                at, factor = corner + m * side + s, splat(across[m], STEP)
                store(root, at, add_product(load(root, at, STEP), factor, weighted))
                store(classical, at, add_product(load(classical, at, STEP), factor, plain))
    return root[:count, :count] * scale, classical[:count, :count] * (scale / n)


@kernel
def _squared_error(alpha: Floats, B: Floats, starts: Ints, bands: Floats, f: Floats) -> float:
    """Return Σ (f − g²/‖α‖²)² over the grid, where g = Bᵀ·α·B.

    g is never stored: the grid is done in strips of columns, narrow enough to stay in registers.
    """
    width, energy = bands.shape[1], 0.0
    for value in alpha.flat:
        energy += value * value
    # Loads that straddle two cache lines would take half as long again, so align the strip.
    strip = np.empty(len(alpha) * _STRIP + 8)
    strip = strip[8 - np.intp(strip.ctypes.data) // 8 % 8 :]
    zero, minus_scale = splat(0.0, _STRIP), splat(-1 / energy, _STRIP)
    total = zero
    for column in range(0, GRID_SIZE, _STRIP):
        for z in range(starts[-1] + width):
            half = zero  # of α·B, from the translates that cover these columns
            for s in range(starts[column], starts[column + _STRIP - 1] + width):
                row = load(B, s * GRID_SIZE + column, _STRIP)
                half = add_product(half, splat(alpha[z, s], _STRIP), row)
            store(strip, z * _STRIP, half)
        for i in range(GRID_SIZE):
            g = zero
            for s in range(width):
                row = load(strip, (starts[i] + s) * _STRIP, _STRIP)
                g = add_product(g, splat(bands[i, s], _STRIP), row)
            truth = load(f, column * GRID_SIZE + i * _STRIP, _STRIP)
            error = add_product(truth, minus_scale, add_product(zero, g, g))
            total = add_product(total, error, error)
    store(strip, 0, total)
    return strip[:_STRIP].sum()


@lru_cache(maxsize=8)
def _prepare(density: GaussianMixture, J: int, wavelet: str) -> _Fixed:
    f, nodes = on_grid(density, GRID_SIZE).to_numpy(), np.linspace(0, 1, GRID_SIZE)
    basis = get_basis(wavelet)
    first, count = basis.translates(0, 1, J + 1)
    H, B = np.zeros((J + 2, count, count)), np.zeros((J + 2, count, GRID_SIZE))
    starts = np.empty((J + 2, GRID_SIZE), np.intp)
    # The filter bank is linear, so its matrix is what it makes of the unit vectors.
    columns = [Block(J + 1, (first,), unit) for unit in np.eye(count)]
    for j in range(J + 1, -1, -1):
        z = columns[0].first[0] + np.arange(len(columns[0].values))
        H[j, : len(z)] = np.column_stack([column.values for column in columns])
        B[j, : len(z)] = 2 ** (j / 2) * phi(2**j * nodes - z[:, None], wavelet)
        starts[j] = np.minimum(basis.rows(2**j * nodes)[0] - z[0], len(z) - basis.width)
        columns = [analyse(column, basis)[0] for column in columns]
    bands = np.take_along_axis(B.mT, starts[..., None] + np.arange(basis.width), axis=2)
    strips, P = np.ascontiguousarray(np.hsplit(f, GRID_SIZE // _STRIP)), H.mT @ B
    return _Fixed(H, B, starts, bands, P @ P.mT, 2 * P @ f @ P.mT, strips, float(np.vdot(f, f)))
