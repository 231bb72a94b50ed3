"""Pictures of an estimate. This is the only module that imports matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..data.points import read_points
from ..estimate.synthesis import Estimate, from_dataset
from ..machine.arrays import Floats
from ..machine.checks import check_memory, one_of, whole_number
from .density import at_points, at_product, grid_nodes
from .exact import as_density, box_probabilities, marginal, read_probabilities
from .quadrature import density_levels

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.colors import LightSource
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("Plotting needs matplotlib: pip install matplotlib") from error

_MOST_POINTS, _INK, _ROUND = 5000, "#222222", [1, 2, 5, 10]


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


def _shown(nodes: Sequence[Floats], data: Floats) -> Floats:
    """Return the points that lie within the grid."""
    inside = [(at[0] <= x) & (x <= at[-1]) for at, x in zip(nodes, data, strict=True)]
    return data[:, np.all(inside, axis=0)]


def _line(ax: Any, x: Floats, f: Floats, data: Floats | None, style: Style) -> None:
    (line,) = ax.plot(x, f, color=style.color, label=style.label)
    line.sticky_edges.x[:] = x[0], x[-1]
    ax.update_datalim([(x[0], 0)])
    if f.min() < 0:
        ax.axhline(0, color=_INK, linewidth=0.5)
    if data is not None:
        (marks,) = _shown([x], data)
        rug = {"marker": "|", "alpha": 0.3, "transform": ax.get_xaxis_transform()}
        ax.plot(marks, np.full(marks.size, 0.02), ls="", color=line.get_color(), **rug)


def _dots(count: int) -> dict[str, Any]:
    """Return a style in which many points do not hide the estimate."""
    size, alpha = np.clip(2000 / max(count, 1), 1, 7), 0.55 if count < 1000 else 0.35
    return {"s": size, "color": _INK, "alpha": alpha, "linewidths": 0}


def _scatter(ax: Any, nodes: Sequence[Floats], data: Floats | None) -> None:
    if data is not None:
        ax.scatter(*data, **_dots(data.shape[1]))
    ax.set(xlim=nodes[0][[0, -1]], ylim=nodes[1][[0, -1]])


def _label_once(ax: Any, nodes: Sequence[Floats], lines: Any, p: Floats) -> None:
    """Label each level's longest line, as far from the frame and the other labels as it allows."""
    low, high = np.array([at[[0, -1]] for at in nodes]).T
    placed: list[Floats] = []
    for segments, share in zip(lines.allsegs[::-1], p[::-1], strict=True):
        vertices: Any = max(segments, key=len, default=[])
        if len(vertices) == 0:
            continue
        at = (vertices - low) / (high - low)
        room = [2 * np.minimum(at, 1 - at).min(axis=1), *(np.hypot(*(at - b).T) for b in placed)]
        best = np.min(room, axis=0).argmax()
        placed.append(at[best])
        box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
        look = {"ha": "center", "va": "center", "size": "x-small", "color": _INK, "bbox": box}
        ax.text(*vertices[best], f"{100 * share:g}%", clip_on=True, usetex=False, **look)


def _regions(
    ax: Any, nodes: Sequence[Floats], f: Floats, levels: Floats, p: Floats, style: Style
) -> None:
    """Fill the regions above each level, and write on their edges the probability inside."""
    # Where the density is flat, several probabilities share a level, which encloses the largest.
    order = np.argsort(p)[::-1]
    levels, first = np.unique(levels[order] * (1 - 1e-9), return_index=True)
    levels, first = levels[levels < f.max()], first[levels < f.max()]
    if levels.size == 0:
        return
    colors = plt.get_cmap(style.cmap or "Blues")(np.linspace(0.12, 0.72, levels.size))
    ax.contourf(*nodes, f.T, [*levels, f.max()], colors=colors)
    color, width = (_INK, 0.5) if style.color is None else (style.color, 1.0)
    lines = ax.contour(*nodes, f.T, levels, colors=[color], linewidths=width)
    _label_once(ax, nodes, lines, p[order][first])
    if style.label is not None:
        ax.plot([], [], color=color, linewidth=width, label=style.label)


def _signed(ax: Any, nodes: Sequence[Floats], f: Floats, style: Style) -> None:
    """Give each sign its own steps of colour, so that a small negative part stays visible."""
    above = MaxNLocator(7, steps=_ROUND).tick_values(0, f.max() if f.max() > 0 else 1.0)[1:]
    depth = -f.min()
    below = (
        MaxNLocator(3, steps=_ROUND).tick_values(-depth, 0)[:-1] if depth > 1e-9 * above[0] else []
    )
    shades = np.r_[np.linspace(0.15, 0.48, len(below)), np.linspace(0.52, 1, len(above))]
    colors = plt.get_cmap(style.cmap or "RdBu")(shades)
    levels = [*below, 0, *above]
    filled = ax.contourf(*nodes, np.maximum(f.T, levels[0]), levels, colors=colors)
    ax.figure.colorbar(filled, ax=ax, label="density", ticks=levels, format="{x:g}")


def _surface(
    ax: Any, estimate: Estimate, nodes: Sequence[Floats], data: Floats | None, style: Style
) -> None:
    f = at_product(estimate, nodes)
    height = f / (np.abs(f).max() or 1.0)
    cmap = plt.get_cmap(style.cmap or ("Blues" if estimate.squared else "RdBu"))
    colors = cmap(0.1 + 0.9 * height if estimate.squared else (1 + height) / 2)
    # Shading is worked out here because matplotlib's own depends on the axes' units.
    light = LightSource(altdeg=60).hillshade(height, dx=2 / len(f), dy=2 / f.shape[1])
    colors[..., :3] *= 0.55 + 0.45 * light[..., None]
    x, y = np.meshgrid(*nodes, indexing="ij")
    look = {"rstride": 1, "cstride": 1, "shade": False, "linewidth": 0, "antialiased": False}
    ax.plot_surface(x, y, f, facecolors=colors, **look)
    ax.set_box_aspect(None, zoom=0.92)  # matplotlib's layout leaves no room for the labels
    if data is not None:
        data = _shown(nodes, data)
        values, log_factor = at_points(estimate, data)
        z = (values**2 if estimate.squared else values) * np.exp(log_factor)
        ax.computed_zorder = False
        ax.scatter(*data, z, depthshade=False, **_dots(data.shape[1]))


def _panel_levels(
    density: Estimate, kept: list[int], nodes: list[Floats], f: Floats, p: Floats
) -> tuple[Floats, Floats]:
    """Return the levels of a marginal, and those of the probabilities that its panel can hold."""
    corners = np.outer([-np.inf, np.inf], np.ones(len(density.axes)))
    corners[:, kept] = np.array([at[[0, -1]] for at in nodes]).T
    (total,) = box_probabilities(density, *corners[..., None])
    trapezoid = np.outer(*(np.r_[0.5, np.ones(at.size - 2), 0.5] for at in nodes))
    order = np.argsort(f.ravel())[::-1]
    enclosed, held = (f * trapezoid).ravel()[order].cumsum(), p[p < total]
    return np.interp(held * enclosed[-1] / (total or 1.0), enclosed, f.ravel()[order]), held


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
            _line(ax, at[0], f, None if data is None else data[kept], style)
            ax.set_yticks([])
        else:
            _regions(ax, at, f, *_panel_levels(density, kept, at, f, p), style)
            _scatter(ax, at, None if data is None else data[kept])
            ax.tick_params(labelleft=column == 0)
        side = "" if column else density.names[row] if row else "density"
        _name_axes(ax, density.names[column] if row == d - 1 else "", side)
    np.ravel(axes)[0].figure.align_labels()
    return axes


def plot(
    ds: xr.Dataset, ax: Any, kind: str, data: Any, size: Any, extent: Any, style: Style
) -> Any:
    """Draw the estimate; `Accessor.plot` describes the arguments."""
    one_of(kind, "kind", ("auto", "surface"))
    estimate, p = from_dataset(ds), read_probabilities(style.probabilities)
    names, d = estimate.names, len(estimate.names)
    size = None if size is None else whole_number(size, "size", 2)
    if d <= 2 and not isinstance(ax, Axes | None):
        raise ValueError(
            f"ax must be one matplotlib Axes; got {type(ax).__name__}. Points go in data=."
        )
    if kind == "surface" and (d != 2 or (ax is not None and ax.name != "3d")):
        raise ValueError('A surface needs a 2-D estimate, and ax must have projection="3d".')
    if data is not None:
        data = read_points(data, names, "data", omit=True)
        data = data[
            :, np.linspace(0, data.shape[1] - 1, min(data.shape[1], _MOST_POINTS), dtype=int)
        ]
    if d > 2:
        density = as_density(estimate, "A corner plot")
        nodes = grid_nodes(density, range(d), 2, extent)
        size = size or 96
        check_memory(size**2, f"A panel of {size} × {size} points", "Lower size.")
        return _corner(density, ax, [np.linspace(a, b, size) for a, b in nodes], data, p, style)

    default_size = 1024 if d == 1 else 100 if kind == "surface" else 256
    nodes = grid_nodes(estimate, range(d), default_size if size is None else size, extent)
    if ax is None:
        projection = "3d" if kind == "surface" else None
        ax = plt.figure(layout="constrained").add_subplot(projection=projection)
    if d == 1:
        _line(ax, nodes[0], at_product(estimate, nodes), data, style)
    elif kind == "surface":
        _surface(ax, estimate, nodes, data, style)
    else:
        if estimate.squared:
            density = as_density(estimate, "plot")
            _regions(ax, nodes, at_product(density, nodes), density_levels(density, p), p, style)
        else:
            _signed(ax, nodes, at_product(estimate, nodes), style)
        _scatter(ax, nodes, data)
    _name_axes(ax, *names, *(["density"] if d == 1 or kind == "surface" else []))
    return ax
