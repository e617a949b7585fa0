"""An arc-flow graph with its flow."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from bnp.plots.figure import GREY, Picture

MAX_IDLE, MAX_LABELLED = 3000, 30
_ARCH = np.linspace(0, np.pi, 30)


def plot_flow(graph: Any) -> Picture:
    """Pieces arch above the roll and losses below it. Arcs with flow are coloured by item and labelled."""
    figure = Picture(10, 4.2)
    axes = figure.panel(xlabel="position, in units of the widths' common divisor", yticks=[])
    arcs = [
        (graph.nodes[u]["position"], graph.nodes[v]["position"], arc) for u, v, arc in graph.edges(data=True)
    ]
    used = [entry for entry in arcs if entry[2].get("flow")]
    idle = [_arch(*entry) for entry in arcs if not entry[2].get("flow")]
    axes.add_collection(LineCollection(idle[:: len(idle) // MAX_IDLE + 1], color="#e2e2e2", lw=0.5))
    most, named = max((arc["flow"] for *_, arc in used), default=1), set()
    for start, end, arc in sorted(used, key=lambda entry: (entry[2]["item"] is None, entry[2]["item"])):
        item, points = arc["item"], _arch(start, end, arc)
        colour, label = (
            (GREY, "loss") if item is None else (f"C{item % 10}", str(arc.get("width", f"item {item}")))
        )
        axes.plot(
            *points.T, color=colour, lw=0.8 + 3 * arc["flow"] / most, label=None if item in named else label
        )
        named.add(item)
        if len(used) <= MAX_LABELLED and item is not None:
            box = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.85}
            axes.text(
                *points[len(points) // 2],
                arc["flow"],
                ha="center",
                va="center",
                size=8,
                color=colour,
                bbox=box,
            )
    positions = sorted({position for start, end, _ in used or arcs for position in (start, end)})
    axes.plot(positions, np.zeros(len(positions)), "o", color="black", ms=3)
    axes.spines["left"].set_visible(False)
    axes.set_title(f"{len(graph)} nodes, {len(arcs)} arcs, {len(used)} with flow", loc="left")
    if 0 < len(named) <= 20:
        figure.legend(frameon=False, loc="outside right upper", fontsize=8)
    return figure


def _arch(start: float, end: float, arc: dict[str, Any]) -> Any:
    radius = (end - start) / 2
    height = radius * (-0.3 if arc["item"] is None else 1)
    return np.column_stack([start + radius * (1 - np.cos(_ARCH)), height * np.sin(_ARCH)])
