"""The marks that the figures share. Each differs from the others by more than colour."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skconcord._inference.scale import Scale
from skconcord._support.arguments import import_optional
from skconcord._support.stored import record
from skconcord._support.types import Array

_DASHES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_MARKERS = "os^DvPX"
_MOST_MARKERS = 12
_MOST_COLUMNS = 4
_LEGEND_GAP = 0.05  # of the height of the axes

# The gids by which later drawing on the same axes recognises ours.
_SERIES, _REFERENCE = "skconcord-series", "skconcord-reference"


@record("reference line")
class Reference(NamedTuple):
    """The value of a score that carries no information, or the target. NaN draws nothing."""

    value: float
    label: str


NO_DIFFERENCE = Reference(0.0, "no difference")


def chance_of(scale: Scale) -> Reference:
    if not isinstance(scale.best, str):
        return Reference(scale.best, "ideal")
    return Reference(np.nan, "") if scale.null is None else Reference(scale.null, "chance")


def as_typed(name: Any) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(name).replace("$", r"\$")


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def draw_series(ax: Any, x: Any, y: Any, label: str) -> Any:
    """A line in the next style that these axes have not used."""
    k, x, y = len(_series(ax)), np.asarray(x), np.asarray(y)
    marked = np.arange(len(x))
    if len(x) > _MOST_MARKERS:  # staggered, so that lines which coincide still show theirs
        spots = (np.arange(_MOST_MARKERS // 2) + (0.2 + 0.3 * k) % 1) / (_MOST_MARKERS // 2)
        marked = np.union1d((spots * len(x)).astype(int), np.flatnonzero(_alone(y)))
    (line,) = ax.plot(
        x,
        y,
        color=f"C{k}",
        linestyle=_DASHES[k % len(_DASHES)],
        marker=_MARKERS[k % len(_MARKERS)],
        markersize=5,
        markevery=marked.tolist(),
        gid=_SERIES,
        zorder=3,
    )
    line.set_label(as_typed(label))  # afterwards, or matplotlib would replace an empty one
    return line


def draw_band(ax: Any, line: Any, low: Any, high: Any) -> None:
    """A tint around a line. Its edges have the line's dashes, to tell bands apart in grey."""
    x, color = line.get_xdata(), line.get_color()
    low, high = np.asarray(low), np.asarray(high)
    ax.fill_between(x, low, high, color=color, alpha=0.12, linewidth=0)
    k = _series(ax).index(line)
    for edge in (low, high):
        ax.plot(x, edge, color=color, linestyle=_DASHES[k % len(_DASHES)], linewidth=0.6)
    if (alone := _alone(low)).any():
        ax.vlines(x[alone], low[alone], high[alone], color=color, linewidth=1)


def draw_curves(ax: Any, frame: pd.DataFrame, x: str) -> None:
    """For each name, its estimates against a column, with any band."""
    for name, rows in frame.groupby("name", sort=False):
        line = draw_series(ax, rows[x], rows["estimate"], str(name))
        if "low" in rows:
            draw_band(ax, line, rows["low"], rows["high"])


def draw_baselines(ax: Any, frame: pd.DataFrame, x: str, y: str, label: str) -> None:
    """The curve of using no model, which results on the same rows share."""
    curves = [rows[[x, y]].to_numpy() for _, rows in frame.groupby("name", sort=False)]
    for k, curve in enumerate({curve.tobytes(): curve for curve in curves}.values()):
        style = {"color": "0.45", "linewidth": 1.2, "marker": "_" if len(curve) == 1 else ""}
        ax.plot(*curve.T, label=label if k == 0 else None, zorder=2, **style)


def draw_reference(ax: Any, reference: Reference, direction: str = "horizontal") -> None:
    """A dotted line, unless these axes already have it. A diagonal runs from 0 to the value."""
    if np.isnan(reference.value) or any(
        line.get_gid() == _REFERENCE and line.get_label() == reference.label for line in ax.lines
    ):
        return
    style = {"color": "0.3", "linestyle": ":", "linewidth": 1.2, "zorder": 1}
    style |= {"label": reference.label, "gid": _REFERENCE}
    if direction == "diagonal":
        ax.plot([0, reference.value], [0, reference.value], **style)
    else:
        (ax.axhline if direction == "horizontal" else ax.axvline)(reference.value, **style)


def draw_legend(ax: Any, **options: Any) -> Any:
    """Our series, then whatever else has a label, then the reference lines."""
    series = [line for line in _series(ax) if line.get_label()]
    others = [handle for handle in ax.get_legend_handles_labels()[0] if handle not in series]
    others.sort(key=lambda handle: getattr(handle, "get_gid", str)() == _REFERENCE)
    handles = series + others
    # The labels go in afterwards, as matplotlib drops those that start with an underscore.
    legend = ax.legend(handles, ["-"] * len(handles), handlelength=3, **options)
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set_text(handle.get_label())
    return legend


def draw_legend_above(
    ax: Any, title: str | None = None, limits: tuple[float, float] | None = None
) -> None:
    """A legend across the top of the axes, which are extended to keep the data below it."""
    ax.autoscale(axis="y")
    if limits is not None:
        ax.set_ylim(limits)
    figure = ax.figure.figure  # the whole figure, also from within a subfigure
    if engine := figure.get_layout_engine():
        engine.execute(figure)  # long tick labels may leave the axes less room
    room = ax.get_window_extent()
    for columns in range(_MOST_COLUMNS, 0, -1):
        legend = draw_legend(
            ax,
            loc="upper center",
            ncols=columns,
            title=title,
            fontsize="small",
            title_fontsize="small",
            columnspacing=1.2,
            framealpha=1,
        )
        if (box := legend.get_window_extent()).width <= 0.95 * room.width:
            break
    legend.set_in_layout(False)
    share = min(box.height / room.height + _LEGEND_GAP, 0.7)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, bottom + (top - bottom) / (1 - share))


def keep_ticks_within(ax: Any, low: float, high: float) -> None:
    """The room for a legend should not suggest that a metric can pass its bounds."""
    bottom, top = ax.get_ylim()
    if bottom < low or top > high:
        locator = import_optional("matplotlib.ticker", "skconcord.plot").AutoLocator()
        ax.yaxis.set_major_locator(locator)
        low, high = max(bottom, low - 1e-9), min(top, high + 1e-9)
        ax.set_yticks([tick for tick in locator() if low <= tick <= high])


def _series(ax: Any) -> list[Any]:
    return [line for line in ax.lines if line.get_gid() == _SERIES]


def _alone(values: Array) -> Array:
    """The points between gaps, which no line shows."""
    defined = np.pad(~np.isnan(values), 1)
    return defined[1:-1] & ~defined[:-2] & ~defined[2:]
