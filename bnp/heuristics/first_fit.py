"""First-fit decreasing, a whole pattern at a time."""

from bnp.problem import Column, ScaledInstance
from bnp.stage import Stage

NAME = "first-fit"


def first_fit(instance: ScaledInstance) -> list[Column] | None:
    """Fill a roll widest first and repeat it as often as possible. None if a roll stays too empty."""
    left, plan = list(instance.demands), []
    while any(left):
        room, pieces, distinct = (
            instance.capacity,
            instance.max_pieces or sum(left),
            instance.max_distinct or len(left),
        )
        counts = [0] * len(left)
        for item, width in enumerate(instance.widths):
            if left[item] and width <= room and pieces and distinct:
                counts[item] = count = min(left[item], room // width, pieces)
                room, pieces, distinct = room - count * width, pieces - count, distinct - 1
        if instance.capacity - room < instance.min_load:
            return None
        multiplicity = min(demand // count for demand, count in zip(left, counts, strict=True) if count)
        left = [demand - multiplicity * count for demand, count in zip(left, counts, strict=True)]
        plan.append(Column(multiplicity, tuple(counts)))
    return plan


def offer_first_fit(stage: Stage) -> None:
    if stage.run.enabled(NAME):
        with stage.run.timed(NAME):
            plan = first_fit(stage.instance)
        if plan:
            stage.offer(plan, NAME)
