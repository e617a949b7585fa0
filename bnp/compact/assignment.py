"""Models with an integer count for each item and slot."""

from functools import cached_property

from bnp.compact.slots import Slot, SlotProgram


class Kantorovich(SlotProgram):
    """One slot for each roll: Σ_k x_ik = d_i and Σ_i w_i·x_ik ≤ L·y_k."""

    @cached_property
    def slots(self) -> int:
        stage = self.stage
        if stage.plan is None or stage.costs.curves or not stage.roll_cost:
            return stage.enough_rolls
        return min(stage.enough_rolls, int(stage.best) // stage.roll_cost)

    def multiplicities_of(self, number: int) -> range:
        return range(1, 2)

    def slot_size(self, multiplicities: range) -> float:
        return len(self.items) + 1

    def slot(self, number: int, multiplicities: range) -> Slot:
        used = self.variable(f"used_{number}")
        counts = self.integer_counts(number, used)
        for item, count in counts.items():
            self.add_pieces(item, count)
        return Slot(used, used, counts)


class Nonlinear(SlotProgram):
    """Vanderbeck's compact model: Σ_k z_k·x_ik = d_i, with the multiplicity z_k."""

    linear = False

    def slot_size(self, multiplicities: range) -> float:
        return len(self.items) + 2

    def slot(self, number: int, multiplicities: range) -> Slot:
        used, multiplicity = self.switched(number, multiplicities)
        counts = self.integer_counts(number, used)
        for item, count in counts.items():
            self.add_pieces(item, multiplicity * count)
        return Slot(used, multiplicity, counts)
