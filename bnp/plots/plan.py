"""A plan to scale."""

from collections import defaultdict
from decimal import Decimal

from matplotlib.collections import PatchCollection
from matplotlib.patches import Rectangle

from bnp.plots.figure import Picture, plain
from bnp.problem import InputError, Instance, Plan, Result
from bnp.problem.allocation import allocate
from bnp.problem.markup import COLOURS, MAX_DRAWN

WIDTH, ROW, FONT = 10.0, 0.3, 8
CHARACTERS = 120
"""So many fit across the widest roll."""


def plot_plan(result: Result | Plan, instance: Instance | None = None) -> Picture:
    """One bar a pattern, with its multiplicity and its waste. The instance adds kerfs and names."""
    plan = result.plan if isinstance(result, Result) else result
    if not plan:
        raise InputError("there is no plan to draw")
    names, kerf = _names(plan, instance), float(instance.kerf) if instance else 0.0
    widest = float(max(pattern.stock_width for pattern in plan))
    colours = {width: COLOURS[i % len(COLOURS)] for i, width in enumerate(sorted(plan.pieces, reverse=True))}
    figure = Picture(WIDTH, 1.1 + ROW * len(plan))
    axes = figure.panel(xlim=(0, widest), ylim=(len(plan) - 0.5, -0.5))
    boxes, wastes = [], []
    for row, pattern in enumerate(plan):
        position = 0.0
        for cut in pattern.cuts:
            merged = cut.count if cut.count > MAX_DRAWN else 1
            size, text = (
                merged * (float(cut.width) + kerf) - kerf,
                f"{merged} × " * (merged > 1) + f"{cut.width:f}",
            )
            labels = [f"{names[row, cut.width]} {text}".strip(), text]
            room = size / widest * CHARACTERS
            for index in range(cut.count // merged):
                boxes.append(
                    Rectangle((position, row - 0.42), size, 0.84, fc=colours[cut.width], ec="white", lw=0.8)
                )
                if label := next((label for label in labels if len(label) + 0.5 <= room), ""):
                    axes.text(
                        position + size / 2,
                        row,
                        plain(label),
                        ha="center",
                        va="center",
                        size=FONT,
                        in_layout=False,
                    )
                elif len(text) <= 5 and room > 1.2:
                    axes.text(
                        position + size / 2,
                        row,
                        text,
                        ha="center",
                        va="center",
                        size=5.5,
                        rotation=90,
                        in_layout=False,
                    )
                elif index == 0 and cut.count * room > len(many := f"{cut.count} × {cut.width:f}"):
                    axes.text(
                        position + cut.count * size / 2,
                        row,
                        many,
                        ha="center",
                        va="center",
                        size=FONT,
                        in_layout=False,
                    )
                position += size + kerf
        if (rest := float(pattern.stock_width) - position + kerf) > 0:
            axes.add_patch(
                Rectangle(
                    (position - kerf, row - 0.42), rest, 0.84, fc="#f2f2f2", ec="#999", hatch="////", lw=0
                )
            )
        wastes.append(pattern.stock_width - sum(cut.width * cut.count for cut in pattern.cuts))
    axes.add_collection(PatchCollection(boxes, match_original=True))
    axes.set_yticks(range(len(plan)), [f"{pattern.multiplicity} ×" for pattern in plan])
    right = axes.secondary_yaxis("right")
    right.set_yticks(range(len(plan)), [f"{Decimal(waste).normalize():f}" for waste in wastes])
    for side, label in ((axes, "rolls"), (right, "waste")):
        side.tick_params(axis="y", length=0, labelsize=FONT + 1)
        side.set_ylabel(label)
    axes.spines["left"].set_visible(False)
    right.spines["right"].set_visible(False)
    waste = sum(pattern.multiplicity * waste for pattern, waste in zip(plan, wastes, strict=True))
    share = waste / sum(pattern.multiplicity * pattern.stock_width for pattern in plan)
    title = f"{plan.rolls} rolls, {plan.patterns} patterns"
    if isinstance(result, Result):
        title = ": ".join(filter(None, [result.name[:50], result.summary().rpartition(" in ")[0]]))
    axes.set_title(plain(f"{title}, {share:.2%} waste"), loc="left", size=11)
    return figure


def _names(plan: Plan, instance: Instance | None) -> dict[tuple[int, Decimal], str]:
    """The orders that each pattern's pieces of a width go to."""
    names: defaultdict[tuple[int, Decimal], str] = defaultdict(str)
    for order, share in zip(instance.orders, allocate(instance, plan), strict=True) if instance else ():
        for row in share:
            names[row, order.width] = ", ".join(filter(None, [names[row, order.width], order.name]))
    return names
