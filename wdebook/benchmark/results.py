"""What the benchmark measures, and how a run is stored and printed."""

import datetime
import json
import platform
import re
import unicodedata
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

_PACKAGES = ("wdebook", "numba", "numpy", "scipy", "xarray")


@dataclass(frozen=True)
class Measurement:
    """Our figure and, if there is one, the figure that it stands beside."""

    ours: float
    theirs: float | None = None
    beside: str = ""
    unit: Literal["s", "bytes"] = "s"


@dataclass(frozen=True)
class Row:
    """A job: its name for ``--only``, its description, and how to measure it."""

    name: str
    job: str
    measure: Callable[[], Measurement]


def record(
    rows: Sequence[Row],
    found: Sequence[Measurement],
    peers: Sequence[str],
    scale: float,
    seconds: float,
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
        "versions": {"Python": platform.python_version()}
        | {name: version(name) for name in [*_PACKAGES, *peers]},
        "rows": [
            {"name": row.name, "job": row.job} | asdict(measurement)
            for row, measurement in zip(rows, found, strict=True)
        ],
    }


def load(path: str | Path = STORED) -> pd.DataFrame:
    """Read a run of the benchmark; by default, the one that ships with the book.

    Returns
    -------
    pandas.DataFrame
        One row for each job, by name: ``job``, ``ours``, ``theirs``, ``beside``, ``unit`` and
        ``ratio``. Its ``attrs`` hold the date, the hardware and the versions.
    """
    return as_frame(json.loads(Path(path).read_text(encoding="utf-8")))


def as_frame(run: dict[str, Any]) -> pd.DataFrame:
    """Turn the result of `record` into that of `load`."""
    frame = pd.DataFrame(run["rows"]).set_index("name").astype({"theirs": float})
    frame["ratio"] = frame["ours"] / frame["theirs"]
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
        return f"{_figures(value / 1e6, 2)} MB"
    return f"{value * 1e3:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def count(n: int) -> str:
    """Write a sample size: 4,096, or 10⁶."""
    if n >= 10**4 and (power := re.fullmatch("1(0+)", str(n))):
        return "10" + str(len(power[1])).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{n:,}"


def as_ascii(text: str) -> str:
    """Write 10⁶ as 1e6, which any console can show in as many characters."""
    return re.sub("10([⁴⁵⁶⁷⁸⁹])", lambda power: f"1e{unicodedata.digit(power[1])}", text)


def _figures(value: float, digits: int) -> str:
    return f"{value:,.0f}" if value >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def _row_text(row: dict[Any, Any]) -> dict[str, str]:
    return {
        "job": row["job"],
        "ours": quantity(row["ours"], row["unit"]),
        "beside": row["beside"],
        "theirs": quantity(row["theirs"], row["unit"]),
        "ratio": "" if pd.isna(row["ratio"]) else _figures(row["ratio"], 2),
    }


def _processor() -> str:
    # On Linux, platform.processor() gives no more than the architecture.
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.processor() or platform.machine()
