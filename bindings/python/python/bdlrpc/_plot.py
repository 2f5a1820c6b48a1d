"""Drawing the rows of a sweep with matplotlib, which is an optional extra."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = Mapping[str, Any]

#: What a sweep may vary, with its symbol. One may follow from those before it, as k does from n.
_VARIABLES = {
    "rank": "rank",
    "q": "q",
    "m": "m",
    "n": "n",
    "k": "k",
    "d": "d",
    "interleave": "L",
    "erased": "erased",
    "expansion": "t",
}
_METRICS = {"lost": "failure_rate", "missed": "support_miss_rate"}
_FAMILIES = {"bd": "BD-LRPC code", "classical": "classical LRPC code"}
#: With these, the curves can be told apart in grey.
_MARKERS = "os^DP>X"
_LINES = ["-", "--", "-.", ":"]


def plot(
    rows: Iterable[Row], ax: "Axes | None" = None, *, x: str | None = None, metric: str = "lost"
) -> "Axes":
    """Draws the rows of `simulate`, `compare`, `merge` or `bounds`, or a data frame of them.

    `metric` is "lost", "missed", or a field such as "d_new". `x` is a field too, and defaults to
    the one that was swept most widely. Each decoder and each other swept value gets a curve, with
    its intervals. Where no failure was seen, an arrow shows the upper end.
    It draws on `ax`, or else on pyplot's current axes, and returns those.
    """
    table: list[Row] = rows.to_dict("records") if hasattr(rows, "to_dict") else list(rows)
    field = _METRICS.get(metric, metric)
    if not table:
        raise ValueError("rows: there are none")
    keys = _swept(table)
    x = x or max(keys, key=lambda name: len({row[name] for row in table}), default="rank")
    for name in (x, field):
        if any(name not in row for row in table):
            raise ValueError(f"rows: some have no field {name!r}")
    keys = [name for name in _swept(table, x) if name != x]
    axes = _current_axes() if ax is None else ax

    curves = defaultdict(list)
    for row in sorted(table, key=lambda row: row[x]):
        curves[_label(row, keys, table) or field].append(row)
    for (label, own), marker, line in zip(curves.items(), cycle(_MARKERS), cycle(_LINES)):
        seen = [row for row in own if (row[field] or 0) > 0]
        places, values = ([row[name] for row in seen] for name in (x, field))
        (curve,) = axes.plot(places, values, marker=marker, linestyle=line, label=label)
        color = curve.get_color()
        for row in own:
            low, high = row.get(f"{field}_low"), row.get(f"{field}_high")
            if high is not None and row[field] == 0:
                axes.errorbar(row[x], high, high / 2, marker=marker, uplims=True, color=color)
            elif high is not None and low is not None:
                axes.vlines(row[x], low, high, color=color)
    axes.set(xlabel=_VARIABLES.get(x, x), ylabel=field.replace("_", " "), yscale="log")
    axes.set_title(_title(table), fontsize="medium")
    axes.locator_params(axis="x", integer=True)
    axes.legend(fontsize="small")
    return axes


def _current_axes() -> "Axes":
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("bdlrpc.plot needs matplotlib: install bdlrpc[plot]") from error
    return pyplot.gca()


def _swept(table: list[Row], *given: str) -> list[str]:
    """The `given` variables, and those that do not follow from the decoder and earlier ones."""

    def count(names: list[str]) -> int:
        return len({tuple(row.get(name) for name in names) for row in table})

    names = ["family", "decoder", *given]
    for name in _VARIABLES:
        if count([*names, name]) > count(names):
            names.append(name)
    return names[2:]


def _label(row: Row, keys: list[str], table: list[Row]) -> str:
    has_rival = any(other.get("family") != row.get("family") for other in table)
    parts = [row.get("decoder"), _FAMILIES.get(row.get("family", "")) if has_rival else None]
    parts += [f"{_VARIABLES[name]} = {row[name]}" for name in keys]
    return ", ".join(part for part in parts if part)


def _title(table: list[Row]) -> str:
    """The families, and the sizes that all rows share."""
    families = [name for key, name in _FAMILIES.items() if key in {r.get("family") for r in table}]
    parts = [" and ".join(families) or "LRPC code"]
    usual = {"q": 2, "interleave": 1, "erased": 0}
    for name, symbol in _VARIABLES.items():
        values = {row.get(name) for row in table}
        if len(values) == 1 and name != "expansion" and not values & {usual.get(name), None}:
            parts.append(f"{symbol} = {values.pop()}")
    return ", ".join(parts)
