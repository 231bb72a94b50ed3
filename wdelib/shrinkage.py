"""From noisy coefficients of √f to smooth ones: each detail is kept as far as it beats the noise.

On the square-root scale the noise is nearly the same everywhere, so one rule serves peaks and
tails alike. It is applied twice. The first pass shrinks the paper's coefficients. The second
takes a Newton step from that pilot, which sheds the noise and the bias that come from the balls
themselves, and shrinks by the pilot's energy, as an empirical Wiener filter does.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from .bands import Scale, Singles, fade, scales
from .runtime import Floats, run, thread_count

#: Directions are handled together, up to about this many numbers at a time.
_BATCH = 2**19

#: Where weights differ, their local size is pulled towards the overall one by this many points.
_PRIOR_POINTS = 3.0


class Rule(NamedTuple):
    """A detail is multiplied by 1/(1 + (threshold/energy)^steepness · (1 + few/points)^caution).

    Its energy, in units of the noise, is averaged over a Gaussian window, ``along`` and ``across``
    its wave. The points are counted in a window of width ``near``. Widths are in radians.
    """

    threshold: float
    steepness: float
    few: float
    caution: float
    along: float
    across: float
    near: float


class Constants(NamedTuple):
    """Everything that is tuned.

    Newton's step is damped where a typical detail holds fewer than ``damping`` points. The floor
    has the mass of ``floor`` points, spread ``reach`` times as widely as a typical detail.
    """

    first: Rule
    second: Rule
    damping: float
    floor: float
    reach: float


#: By dimension. `python -m wdebook.tuning` finds them, on random densities that the book never
#: reports.
CONSTANTS = {
    1: Constants(
        Rule(0.908, 3.67, 30.0, 4.44, 30.0, 30.0, 1.38),
        Rule(12.0, 6.55, 30.0, -4.59, 4.43, 4.43, 6.73),
        13.6,
        4.84,
        0.0758,
    ),
    2: Constants(
        Rule(0.858, 2.94, 6.18, 3.67, 4.99, 30.0, 2.42),
        Rule(12.0, 5.32, 19.7, -5.72, 2.96, 0.344, 6.36),
        7.73,
        5.78,
        0.265,
    ),
    3: Constants(
        Rule(0.858, 2.94, 6.18, 3.67, 4.99, 5.0, 2.42),
        Rule(5.0, 3.5, 19.7, -3.0, 2.96, 1.5, 6.36),
        3.0,
        5.78,
        0.265,
    ),
    4: Constants(
        Rule(0.858, 2.94, 6.18, 3.67, 4.99, 5.0, 2.42),
        Rule(5.0, 3.5, 19.7, -3.0, 2.96, 1.5, 6.36),
        3.0,
        5.78,
        0.265,
    ),
}


@dataclass(frozen=True)
class Observed:
    """What the data say, cell by cell, on a periodic grid.

    ``root`` holds the coefficients (2.6) and ``mass`` the classical ones, which sum to one.
    ``unit`` is the mass of a typical point, 1/n. Where masses differ, ``squares`` holds the sums
    of their squares. ``stretch`` is as in `scales`.
    """

    root: Singles
    mass: Singles
    unit: float
    squares: Singles | None
    stretch: Floats


def _blur(spectrum: Any, scale: Scale, window: Singles) -> Singles:
    """Return a blurred array's mean per cell, on the scale's own grid."""
    half = spectrum[scale.index][..., : window.shape[-1]] * window
    return fft.irfftn(half, scale.squared.shape).clip(0) * (scale.squared.size / spectrum.size)


def _shrink(
    noisy: Any, pilot: Any, mass: Any, squares: Any, unit: float, scale: Scale, rule: Rule
) -> Any:
    """Return what is kept of one scale. The first four arguments are spectra."""
    shape, axes = scale.squared.shape, tuple(range(1, noisy.ndim + 1))
    half = (..., slice(shape[-1] // 2 + 1))
    window = fade(rule.near**2 / 2 * scale.squared[half])
    local: Any = unit
    points = _blur(mass, scale, window) * (scale.cells / unit)
    if squares is not None:
        spread = _blur(squares, scale, window) * (scale.cells / unit / unit)
        ratio = (spread + _PRIOR_POINTS) / (points + _PRIOR_POINTS)
        local, points = unit * ratio, points / ratio
    bar = rule.steepness * np.log(np.float32(rule.threshold))
    bar = bar + rule.caution * np.log1p(rule.few / (points + 0.05))

    part, guide = noisy[scale.index], pilot[scale.index]
    kept, step = np.zeros_like(part), max(1, _BATCH // part.size)
    for start in range(0, len(scale.filters), step):
        filters = scale.filters[start : start + step]
        details = fft.ifftn(filters * part, axes=axes, overwrite_x=True)
        energy = np.abs(details if pilot is noisy else fft.ifftn(filters * guide, axes=axes)) ** 2
        # Each coefficient has a variance of about unit/4, and a band passes a share of that.
        passed = np.square(filters).sum(axis=axes, keepdims=True) * (noisy.size / part.size**2)
        energy /= (passed + 1e-12) * (local / 4)
        along = np.einsum(
            "ba,a...->b...", scale.directions[start : start + step], scale.omega[half]
        )
        along *= along * ((rule.along**2 - rule.across**2) / 2)
        window = fade(along + rule.across**2 / 2 * scale.squared[half])
        energy = fft.irfftn(fft.rfftn(energy, axes=axes) * window, shape, axes=axes)
        details *= 1 / (
            1 + np.exp((bar - rule.steepness * np.log(energy.clip(0) + 0.01)).clip(-30, 30))
        )
        kept += (filters * fft.fftn(details, axes=axes, overwrite_x=True)).sum(axis=0)
    return kept


def denoise(
    observed: Observed, smoothness: float = 1.0, constants: Constants | None = None
) -> tuple[Floats, float]:
    """Return positive coefficients of √f, and their mean squared frequency.

    That frequency is in units of the highest that the grid can hold. ``smoothness`` multiplies the
    variance of the noise.
    """
    counts, d = observed.mass, observed.mass.ndim
    constants = constants or CONSTANTS[min(d, max(CONSTANTS))]
    pyramid, unit = scales(counts.shape, observed.stretch), observed.unit * smoothness
    finest, coarsest, mass = pyramid[0], pyramid[-1], fft.fftn(counts)
    squares = None if observed.squares is None else fft.fftn(observed.squares * smoothness)

    def shrunk(noisy: Any, pilot: Any, rule: Rule) -> Singles:
        jobs = [(noisy, pilot, mass, squares, unit, scale, rule) for scale in pyramid]
        total = np.zeros_like(noisy)
        total[coarsest.index] = noisy[coarsest.index] * coarsest.below
        for scale, kept in zip(
            pyramid, run(_shrink, jobs, thread_count(4 * total.size)), strict=True
        ):
            total[scale.index] += kept
        return fft.ifftn(total, overwrite_x=True).real.clip(0)

    noisy = fft.fftn(observed.root)
    g = shrunk(noisy, noisy, constants.first)

    pilot = fft.fftn(g)
    power = np.abs(pilot[finest.index]) ** 2
    frequency = float((power * finest.squared).sum() / power.sum())
    damping = constants.damping * unit * frequency ** (d / 2) / finest.cells
    newton = g + (counts - g * g) / (2 * np.sqrt(g * g + damping))
    g = shrunk(fft.fftn(newton), pilot, constants.second)

    # A faint copy of the data, blurred by a Cauchy kernel, keeps gaps and tails above zero.
    floor = np.zeros_like(mass)
    cauchy = constants.reach * np.sqrt(finest.squared / frequency)
    floor[finest.index] = mass[finest.index] * fade(cauchy + finest.squared**2)
    floor = fft.ifftn(floor, overwrite_x=True).real.clip(0) + 0.01 / g.size
    density = np.square(g, dtype=float) + constants.floor * observed.unit * floor
    return np.sqrt(density / density.sum()), frequency
