"""An instance as its user states it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal, localcontext
from typing import Any, Self

from bnp.problem.errors import InputError
from bnp.problem.numbers import MAX_DIGITS, Number, exact, whole
from bnp.problem.plan import Plan


def _convert(record: object, field: str, convert: Callable[..., Any], *, positive: bool = False) -> None:
    """Validate a field of a frozen dataclass in place; None is kept where it is the default."""
    value = getattr(record, field)
    if value is not None or getattr(type(record), field, 0) is not None:
        object.__setattr__(record, field, convert(value, field, positive=positive))


@dataclass(frozen=True)
class Order:
    """`demand` pieces of one width. Without `min_demand` and `max_demand` the demand is met exactly."""

    width: Decimal
    demand: int
    name: str = ""
    min_demand: int | None = None
    max_demand: int | None = None

    def __post_init__(self) -> None:
        _convert(self, "width", exact, positive=True)
        for field in ("demand", "min_demand", "max_demand"):
            _convert(self, field, whole)
        if not self.least <= self.demand <= self.most:
            raise InputError(f"demand {self.demand} is outside its range {self.least} to {self.most}")

    @property
    def least(self) -> int:
        return self.demand if self.min_demand is None else self.min_demand

    @property
    def most(self) -> int:
        return self.demand if self.max_demand is None else self.max_demand


@dataclass(frozen=True)
class Stock:
    """Rolls of one width; `available` is None where there is no limit."""

    width: Decimal
    available: int | None = None
    cost: Decimal = Decimal(1)

    def __post_init__(self) -> None:
        _convert(self, "width", exact, positive=True)
        _convert(self, "available", whole)
        _convert(self, "cost", exact)


@dataclass(frozen=True)
class Instance:
    """Orders, stock and limits in the user's units. Numbers may be given as int, float, str or Decimal.

    A pattern of p pieces uses their widths plus p − 1 kerfs; that used width lies between
    `min_used_width` and the roll width. Every multiplicity is a multiple of `multiple_of`.
    `objective` and `start` are what `bnp.solve` uses unless it is told otherwise.
    """

    stock: Sequence[Stock]
    orders: Sequence[Order]
    _: KW_ONLY
    name: str = ""
    max_rolls: int | None = None
    max_pieces: int | None = None
    max_distinct: int | None = None
    min_used_width: Decimal = Decimal(0)
    kerf: Decimal = Decimal(0)
    multiple_of: int = 1
    setup_cost: Decimal = Decimal(0)
    objective: str | None = None
    start: Plan | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "stock", tuple(self.stock))
        object.__setattr__(self, "orders", tuple(self.orders))
        _convert(self, "max_rolls", whole)
        for field in ("max_pieces", "max_distinct", "multiple_of"):
            _convert(self, field, whole, positive=True)
        for field in ("min_used_width", "kerf", "setup_cost"):
            _convert(self, field, exact)
        if not self.stock:
            raise InputError("there is no stock: give a roll width")
        if self.min_used_width > self.roll_width:
            raise InputError(f"min_used_width {self.min_used_width} exceeds the roll width {self.roll_width}")
        for order in self.orders:
            require_fit(order, self.roll_width)

    @classmethod
    def of(cls, roll_width: Number, orders: Iterable[tuple[Number, Number]], **settings: Any) -> Self:
        """An instance with one roll width, from (width, demand) pairs."""
        return cls(
            [Stock(exact(roll_width, "roll width", positive=True))],
            [Order(exact(width, "width"), whole(demand, "demand")) for width, demand in orders],
            **settings,
        )

    @property
    def roll_width(self) -> Decimal:
        """The width of the widest stock."""
        return max(stock.width for stock in self.stock)

    def cost(self, plan: Plan) -> Decimal:
        """The cost of a plan's rolls and setups."""
        price = {stock.width: stock.cost for stock in self.stock}
        with localcontext(prec=4 * MAX_DIGITS):
            return sum((p.multiplicity * price[p.stock_width] for p in plan), self.setup_cost * plan.patterns)


def require_fit(order: Order, roll_width: Decimal) -> None:
    """Raise an InputError if the order is wider than the roll."""
    if order.width > roll_width:
        label = f"order {order.name!r}" if order.name else "an order"
        raise InputError(f"{label} of width {order.width:f} is wider than the roll ({roll_width:f})")
