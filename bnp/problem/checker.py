"""The independent plan checker: exact arithmetic in the user's units, sharing no code with the solvers."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from bnp.problem.instance import Instance
from bnp.problem.plan import Pattern, Plan


def check_plan(instance: Instance, plan: Plan) -> list[str]:
    """Every way in which the plan breaks the instance's rules. An empty list means that it is valid."""
    faults = [
        f"pattern {number}: {fault}"
        for number, pattern in enumerate(plan, 1)
        for fault in _pattern_faults(instance, pattern)
    ]
    return [*faults, *_demand_faults(instance, plan), *_stock_faults(instance, plan)]


def _pattern_faults(instance: Instance, pattern: Pattern) -> Iterator[str]:
    if pattern.multiplicity < 1:
        yield f"multiplicity {pattern.multiplicity} is not positive"
    if pattern.multiplicity % instance.multiple_of:
        yield f"multiplicity {pattern.multiplicity} is not a multiple of {instance.multiple_of}"
    if not pattern.cuts or any(cut.count < 1 for cut in pattern.cuts):
        yield "it needs at least one cut, and a positive count in each"
        return
    pieces = sum(cut.count for cut in pattern.cuts)
    distinct = len({cut.width for cut in pattern.cuts})
    used = sum(Fraction(cut.width) * cut.count for cut in pattern.cuts)
    used += Fraction(instance.kerf) * (pieces - 1)
    shown = f"{Decimal(used.numerator) / used.denominator:f}"
    if used > Fraction(pattern.stock_width):
        yield f"it uses {shown} of a roll of {pattern.stock_width}"
    if used < Fraction(instance.min_used_width):
        yield f"it uses {shown}, below the minimum of {instance.min_used_width}"
    if instance.max_pieces is not None and pieces > instance.max_pieces:
        yield f"it has {pieces} pieces, above the limit of {instance.max_pieces}"
    if instance.max_distinct is not None and distinct > instance.max_distinct:
        yield f"it has {distinct} distinct widths, above the limit of {instance.max_distinct}"


def _demand_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    made: Counter[Decimal] = Counter()
    least: Counter[Decimal] = Counter()
    most: Counter[Decimal] = Counter()
    for pattern in plan:
        for cut in pattern.cuts:
            made[cut.width] += pattern.multiplicity * cut.count
    for order in instance.orders:
        least[order.width] += order.least
        most[order.width] += order.most
    for width in sorted(made.keys() | most.keys(), reverse=True):
        if not least[width] <= made[width] <= most[width]:
            wanted = least[width] if least[width] == most[width] else f"{least[width]} to {most[width]}"
            yield f"width {width}: {made[width]} pieces are cut, {wanted} are ordered"


def _stock_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    for width in sorted({pattern.stock_width for pattern in plan}):
        rolls = sum(pattern.multiplicity for pattern in plan if pattern.stock_width == width)
        limits = [stock.available for stock in instance.stock if stock.width == width]
        available = sum(limit or 0 for limit in limits)
        if not limits:
            yield f"there is no stock of width {width}"
        elif None not in limits and rolls > available:
            yield f"{rolls} rolls of width {width} are cut, {available} are available"
    if instance.max_rolls is not None and plan.rolls > instance.max_rolls:
        yield f"{plan.rolls} rolls are cut, above the limit of {instance.max_rolls}"
