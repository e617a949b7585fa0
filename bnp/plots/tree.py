"""The search tree of branch-and-price."""

from typing import Any

import networkx as nx
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from bnp.plots.figure import BLUE, GREEN, GREY, ORANGE, Picture
from bnp.problem import InputError

OUTCOMES = {"branched": BLUE, "pruned": GREY, "plan": GREEN, "open": ORANGE}
MAX_LABELLED = 40


def plot_tree(graph: Any, stage: int | None = None) -> Picture:
    """One stage of a `SearchTree`'s graph, by default the largest. Small trees show their LP values."""
    stages = [number for number, _ in graph]
    if stage not in stages and (stage is not None or not stages):
        raise InputError("no search tree was recorded: solve with branch-and-price and a SearchTree listener")
    chosen = max(set(stages), key=stages.count) if stage is None else stage
    tree, places, leaves = graph.subgraph(node for node in graph if node[0] == chosen), {}, 0  # type: ignore[var-annotated]
    for node in nx.dfs_postorder_nodes(tree, min(tree)):
        children = [places[child][0] for child in tree[node]]
        places[node] = (
            (sum(children) / len(children) if children else leaves),
            tree.nodes[node].get("depth", 0),
        )
        leaves += not children
    figure = Picture(9, 5)
    axes = figure.panel(
        ylabel="depth", xticks=[], title=f"{tree.nodes[min(tree)].get('goal')}: {len(places)} nodes"
    )
    axes.add_collection(LineCollection([(places[u], places[v]) for u, v in tree.edges], color="#bbb", lw=0.7))
    for outcome, colour in OUTCOMES.items():
        if group := [places[node] for node in places if tree.nodes[node].get("outcome", "open") == outcome]:
            size = 60 if outcome == "plan" else max(4, min(40, 3000 / len(places)))
            axes.scatter(*zip(*group, strict=True), s=size, color=colour, label=outcome, zorder=2)
    for node, place in places.items() if len(places) <= MAX_LABELLED else ():
        if (value := tree.nodes[node].get("value")) is not None:
            axes.annotate(f"{value:.2f}", place, (6, -2), textcoords="offset points", size=7)
    axes.invert_yaxis()
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines["bottom"].set_visible(False)
    figure.legend(frameon=False, loc="outside right upper")
    return figure
