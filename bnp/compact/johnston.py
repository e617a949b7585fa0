"""The model of Johnston and Sadinlija (2004), as Kallrath et al. (2014) give it in (12) to (22)."""

from pyscipopt import quicksum

from bnp.compact.slots import Slot, SlotProgram


class JohnstonSadinlija(SlotProgram):
    """The binary δ_ipk says that slot p holds k pieces of item i. Then α_ipk is its multiplicity, else 0."""

    def slot_size(self, multiplicities: range) -> float:
        return 2 + 2 * sum(map(self.most_count, self.items))

    def slot(self, number: int, multiplicities: range) -> Slot:
        used, multiplicity = self.switched(number, multiplicities)
        most, counts, present = multiplicities.stop - 1, {}, []
        for item in self.items:
            holds, rolls = {}, {}
            for count in range(1, self.most_count(item) + 1):
                enough = min(most, self.instance.most[item] // count)
                holds[count] = self.variable(f"holds_{item}_{count}_{number}")
                rolls[count] = self.variable(f"rolls_{item}_{count}_{number}", enough)
                self.require(rolls[count] <= enough * holds[count])
                self.add_pieces(item, count * rolls[count])
            present.append(quicksum(holds.values()))
            self.require(present[-1] <= 1)
            self.require(quicksum(rolls.values()) <= multiplicity)
            self.require(multiplicity - quicksum(rolls.values()) <= most * (1 - present[-1]))
            counts[item] = quicksum(count * variable for count, variable in holds.items())
        self.require_pattern(used, counts, quicksum(present))
        return Slot(used, multiplicity, counts)
