"""What the benchmark measures, and how a run is stored and printed."""

import datetime
import json
import platform
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import loky
import pandas as pd
import psutil

#: The last full run, which the book's performance page shows.
STORED = Path(__file__).with_name("results.json")

_PACKAGES = ("wdebook", "numba", "numpy", "scipy", "xarray", "pykdtree", "KDEpy", "fastkde")


@dataclass(frozen=True)
class Measurement:
    """Our figure and, if there is one, the figure that it stands beside."""

    ours: float
    theirs: float | None = None
    beside: str = ""
    unit: Literal["s", "bytes"] = "s"


@dataclass(frozen=True)
class Row:
    """A job, and the largest ratio of our figure to theirs that meets its target."""

    name: str
    job: str
    target: float | None
    measure: Callable[[], Measurement]


def record(
    rows: Sequence[Row], found: Sequence[Measurement], scale: float, seconds: float
) -> dict[str, Any]:
    """Return a run as JSON data, with the hardware and versions that it ran on."""
    return {
        "date": datetime.date.today().isoformat(),
        "scale": scale,
        "seconds": round(seconds),
        "processor": _processor(),
        "cores": loky.cpu_count(),
        "memory": psutil.virtual_memory().total,
        "system": f"{platform.system()} {platform.machine()}",
        "versions": {"Python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
        "rows": [
            {"name": row.name, "job": row.job, "target": row.target} | asdict(measurement)
            for row, measurement in zip(rows, found, strict=True)
        ],
    }


def load(path: str | Path = STORED) -> pd.DataFrame:
    """Read a run of the benchmark; by default, the one that ships with the book.

    Returns
    -------
    pandas.DataFrame
        One row for each job, by name: ``job``, ``ours``, ``theirs``, ``beside``, ``unit``,
        ``ratio``, ``target``, and ``missed``, which is false where there is no target. Its
        ``attrs`` hold the date, the hardware and the versions.
    """
    return as_frame(json.loads(Path(path).read_text(encoding="utf-8")))


def as_frame(run: dict[str, Any]) -> pd.DataFrame:
    """Turn the result of `record` into that of `load`."""
    frame = pd.DataFrame(run["rows"]).set_index("name").astype({"theirs": float, "target": float})
    frame["ratio"] = frame["ours"] / frame["theirs"]
    frame["missed"] = frame["ratio"] > frame["target"]
    frame.attrs = {key: value for key, value in run.items() if key != "rows"}
    return frame


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Write out the figures of a run with their units."""
    rows = frame.to_dict("records")
    return pd.DataFrame([_row_text(row) for row in rows], index=frame.index)


def quantity(value: float, unit: str) -> str:
    """Write a time or an amount of memory to about three digits."""
    if pd.isna(value):
        return ""
    if unit == "bytes":
        return f"{value / 1e6:,.0f} MB" if value >= 1e7 else f"{value / 1e6:.2g} MB"
    return f"{value * 1e3:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def count(n: int) -> str:
    """Write a sample size: 4,096, or 10⁶."""
    if n >= 10**4 and (power := re.fullmatch("1(0+)", str(n))):
        return "10" + str(len(power[1])).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{n:,}"


def _row_text(row: dict[Any, Any]) -> dict[str, str]:
    verdict = "missed" if row["missed"] else "met"
    return {
        "job": row["job"],
        "ours": quantity(row["ours"], row["unit"]),
        "beside": row["beside"],
        "theirs": quantity(row["theirs"], row["unit"]),
        "ratio": "" if pd.isna(row["ratio"]) else f"{row['ratio']:.3g}",
        "target": "" if pd.isna(row["target"]) else f"≤ {row['target']:g}, {verdict}",
    }


def _processor() -> str:
    # On Linux, platform.processor() gives no more than the architecture.
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.processor() or platform.machine()
