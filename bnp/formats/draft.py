"""What a reader found in a file, and the one way from there to an instance."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from bnp.formats.source import Source
from bnp.problem import InputError, Instance, Order, Plan, Stock, check_plan
from bnp.problem.instance import require_fit


@dataclass(frozen=True)
class Draft:
    """An instance as its file states it, before the user's limits. It may still lack its stock."""

    source: Source
    name: str
    stock: Sequence[Stock]
    orders: Sequence[tuple[int, Order]]
    """Each order after the number of its line."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Keyword arguments of `Instance`."""
    line: int | None = None

    def instance(
        self, limits: Mapping[str, Any], on_message: Callable[[str], None] | None = None
    ) -> Instance:
        """The instance with `limits` in place of the file's own. A start plan that breaks them is dropped."""
        settings = {**self.settings, **limits}
        roll_width = settings.pop("roll_width", None)
        with self.source.at(self.line):
            stock = self._stock(roll_width)
            widest = max(roll.width for roll in stock)
            for line, order in self.orders:
                with self.source.at(line):
                    require_fit(order, widest)
            instance = Instance(stock, [order for _, order in self.orders], name=self.name, **settings)

        start = instance.start
        if start is None:
            return instance
        if roll_width is not None:
            start = Plan(replace(pattern, stock_width=widest) for pattern in start)
        faults = check_plan(instance, start)
        if faults and on_message:
            on_message(f"{self.source.path}: the file's plan is not used as a start: {faults[0]}")
        return replace(instance, start=None if faults else start)

    def _stock(self, roll_width: Decimal | None) -> Sequence[Stock]:
        if roll_width is None:
            if not self.stock:
                raise InputError("the file gives no roll width: pass --roll-width (roll_width in Python)")
            return self.stock
        if len(self.stock) > 1:
            raise InputError(f"one roll width cannot replace the file's {len(self.stock)} stock types")
        return [replace(self.stock[0], width=roll_width) if self.stock else Stock(roll_width)]
