"""Pictures of an estimate. This is the only module that imports matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .checks import one_of
from .density import at_product, grid_nodes
from .layout import Estimate, from_dataset
from .quadrature import density_levels
from .queries import as_density, marginal, read_probabilities
from .runtime import Floats
from .sample import read_points

try:
    import matplotlib.pyplot as plt
except ImportError as error:
    raise ImportError("Plotting needs matplotlib: pip install matplotlib") from error

_MOST_POINTS = 5000


@dataclass(frozen=True)
class Style:
    """The caller's choices of appearance."""

    probabilities: Sequence[float]
    color: Any
    label: str | None
    cmap: Any


def _name_axes(ax: Any, *names: str) -> None:
    for letter, name in zip("xyz", names, strict=False):
        getattr(ax, f"set_{letter}label")(name, parse_math=False, usetex=False)


def _line(ax: Any, x: Floats, f: Floats, data: Floats | None, style: Style) -> None:
    (line,) = ax.plot(x, f, color=style.color, label=style.label)
    if data is not None:
        rug = {"marker": "|", "alpha": 0.3, "transform": ax.get_xaxis_transform()}
        ax.scatter(data, np.full(data.size, 0.02), color=line.get_color(), **rug)
    ax.set_xlim(x[0], x[-1])
    ax.update_datalim([(x[0], 0)])
    ax.autoscale(axis="y")


def _scatter(ax: Any, nodes: Sequence[Floats], data: Floats | None) -> None:
    if data is not None:
        dot = np.clip(2000 / data.shape[1], 1, 7)
        ax.scatter(*data, s=dot, color="#222222", alpha=0.55, linewidths=0)
    ax.set(xlim=nodes[0][[0, -1]], ylim=nodes[1][[0, -1]])


def _regions(
    ax: Any, nodes: Sequence[Floats], f: Floats, levels: Floats, p: Floats, style: Style
) -> None:
    """Fill the regions above each level, and write on their edges the probability inside."""
    levels, first = np.unique(levels, return_index=True)
    shown = levels < f.max()
    levels, p = levels[shown], p[first][shown]
    if levels.size == 0:
        return
    colors = plt.get_cmap(style.cmap or "Blues")(np.linspace(0.12, 0.72, levels.size))
    ax.contourf(*nodes, f.T, [*levels, f.max()], colors=colors)
    lines = ax.contour(*nodes, f.T, levels, colors="#333333", linewidths=0.5)
    text = {level: f"{100 * share:g}%" for level, share in zip(levels, p, strict=True)}
    ax.clabel(lines, fmt=text, fontsize="x-small", inline_spacing=2)


def _signed(ax: Any, nodes: Sequence[Floats], f: Floats, style: Style) -> None:
    top = np.abs(f).max() or 1.0
    filled = ax.contourf(*nodes, f.T, np.linspace(-top, top, 21), cmap=style.cmap or "RdBu")
    ax.figure.colorbar(filled, ax=ax, label="density")


def _corner(
    density: Estimate, axes: Any, nodes: list[Floats], data: Floats | None, p: Floats, style: Style
) -> Any:
    d = len(nodes)
    if axes is None:
        _, axes = plt.subplots(d, d, figsize=(2.2 * d, 2.2 * d), sharex="col", layout="constrained")
    if np.shape(axes) != (d, d):
        raise ValueError(f"A corner plot of {d} axes needs ax to be a {d} × {d} array of Axes.")
    for (row, column), ax in np.ndenumerate(axes):
        if row < column:
            ax.set_axis_off()
            continue
        kept = sorted({column, row})
        at = [nodes[a] for a in kept]
        f = marginal(density, kept, at)
        if row == column:
            _line(ax, at[0], f, None if data is None else data[row], style)
            ax.set_yticks([])
        else:
            heights = np.sort(f.ravel())[::-1]
            enclosed = heights.cumsum() * (at[0][1] - at[0][0]) * (at[1][1] - at[1][0])
            # A region that the panel does not hold whole is left out.
            held = p[p < enclosed[-1]]
            _regions(ax, at, f, np.interp(held, enclosed, heights), held, style)
            _scatter(ax, at, None if data is None else data[kept])
            ax.tick_params(labelleft=column == 0)
        side = "" if column else density.names[row] if row else "density"
        _name_axes(ax, density.names[column] if row == d - 1 else "", side)
    return axes


def plot(
    ds: xr.Dataset, ax: Any, kind: str, data: Any, size: Any, extent: Any, style: Style
) -> Any:
    """Draw the estimate; `Accessor.plot` describes the arguments."""
    one_of(kind, "kind", ("auto", "surface"))
    estimate, p = from_dataset(ds), read_probabilities(style.probabilities)
    names, d = estimate.names, len(estimate.names)
    if kind == "surface" and (d != 2 or (ax is not None and ax.name != "3d")):
        raise ValueError('A surface needs a 2-D estimate, and ax must have projection="3d".')
    if data is not None:
        data = read_points(data, names, "data")
        data = data[
            :, np.linspace(0, data.shape[1] - 1, min(data.shape[1], _MOST_POINTS), dtype=int)
        ]
    if d > 2:
        density = as_density(estimate, "A corner plot")
        nodes = grid_nodes(density, range(d), 2, extent)
        count = len(grid_nodes(density, [0], size or 96, (0, 1))[0])
        return _corner(density, ax, [np.linspace(a, b, count) for a, b in nodes], data, p, style)

    default_size = 1024 if d == 1 else 100 if kind == "surface" else 256
    nodes = grid_nodes(estimate, range(d), size or default_size, extent)
    if ax is None:
        projection = "3d" if kind == "surface" else None
        ax = plt.figure(layout="constrained").add_subplot(projection=projection)
    if d == 1:
        _line(ax, nodes[0], at_product(estimate, nodes), data, style)
    elif kind == "surface":
        f = at_product(estimate, nodes)
        x, y = np.meshgrid(*nodes, indexing="ij")
        cmap = style.cmap or ("viridis" if estimate.squared else "RdBu")
        low = 0 if estimate.squared else -f.max()
        ax.plot_surface(x, y, f, rstride=1, cstride=1, cmap=cmap, vmin=low, antialiased=False)
        if data is not None:
            ax.scatter(*data, 0, s=3, color="#222222")
    else:
        if estimate.squared:
            density = as_density(estimate, "plot")
            _regions(ax, nodes, at_product(density, nodes), density_levels(density, p), p, style)
        else:
            _signed(ax, nodes, at_product(estimate, nodes), style)
        _scatter(ax, nodes, data)
    _name_axes(ax, *names, *(["density"] if d == 1 or kind == "surface" else []))
    return ax
