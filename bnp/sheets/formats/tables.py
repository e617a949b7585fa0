"""Orders and stock from CSV, including PackingSolver's pair of items.csv and bins.csv."""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from bnp.formats.order_csv import _is_number, _rows
from bnp.formats.source import Source
from bnp.problem import InputError
from bnp.problem.numbers import exact
from bnp.sheets.formats.draft import Draft, Stock
from bnp.sheets.instance import Order, Roll, Sheet

_QUANTITY = ("quantity", "qty", "copies", "count")
_ORDERS = {
    "width": ("width", "w"),
    "height": ("height", "length", "h"),
    "demand": ("demand", *_QUANTITY, "pieces"),
    "name": ("name", "label", "order", "item", "id"),
    "rotatable": ("rotatable", "rotate", "rotation"),
    "oriented": ("oriented",),
    "max_demand": ("max demand",),
}
_STOCK = {
    "width": ("width", "w"),
    "height": ("height", "h"),
    "length": ("length",),
    "available": ("available", *_QUANTITY),
    "cost": ("cost", "price"),
    "setup_cost": ("setup cost",),
    **{f"{side} trim": (f"{side} trim",) for side in ("left", "right", "top", "bottom")},
}


def bins_beside(path: str) -> Path | None:
    """The stock file of a PackingSolver items file, if there is one."""
    bins = Path(path.removesuffix("items.csv") + "bins.csv")
    return bins if path.endswith("items.csv") and bins.is_file() else None


def parse(source: Source) -> Draft:
    bins, orders = bins_beside(source.path), []
    for line, cells in _records(source, _ORDERS, ("width", "height"), ("width", "height", "demand", "name")):
        with source.at(line):
            rotatable = bins is not None
            for key, meaning in (("oriented", False), ("rotatable", True)):
                if key in cells:
                    rotatable = _flag(cells.pop(key), key) == meaning
            orders.append((line, Order(**cells, rotatable=rotatable)))
    return Draft(source, parse_stock(Source.load(bins)) if bins else [], orders)


def parse_stock(source: Source) -> list[Stock]:
    """A sheet costs its area unless a cost is given. As in PackingSolver, −1 stands for an empty cell."""
    stock: list[Stock] = []
    for line, record in _records(source, _STOCK, ("width",), ("width", "height", "cost", "available")):
        cells = {
            key: cell for key, cell in record.items() if cell != "-1" or key not in ("cost", "available")
        }
        with source.at(line):
            if any(exact(cells.pop(key), key) for key in list(cells) if key.endswith("trim")):
                raise InputError("edge trims are not supported: take them off the sheet's size")
            if stray := cells.keys() & ({"length"} if "height" in cells else {"cost", "setup_cost"}):
                raise InputError(
                    f"stock {'with' if 'height' in cells else 'without'} a height has no {min(stray)}"
                )
            if "height" in cells:
                area: Decimal = exact(cells["width"], "width") * exact(cells["height"], "height")
                stock.append(Sheet(**{"cost": area, **cells}))
            else:
                stock.append(Roll(**cells))
    return stock


def _flag(cell: str, what: str) -> bool:
    if cell.lower() not in ("1", "yes", "true", "y", "0", "no", "false", "n"):
        raise InputError(f"{what} must be yes or no (1 or 0), not {cell!r}")
    return cell.lower() in ("1", "yes", "true", "y")


def _records(
    source: Source, headings: dict[str, tuple[str, ...]], required: tuple[str, ...], unnamed: tuple[str, ...]
) -> Iterator[tuple[int, dict[str, Any]]]:
    """The cells of each row by field. Without a header the columns are the `unnamed` ones."""
    rows = _rows(source)
    line, first = rows[0] if rows else (1, [])
    columns, size = {key: index for index, key in enumerate(unnamed)}, len(unnamed)
    if not any(map(_is_number, first)):
        header = [re.sub(r"[(\[].*", "", cell).replace("_", " ").strip().lower() for cell in first]
        columns, size, rows = {}, len(header), rows[1:]
        for key, words in headings.items():
            found = [index for word in words for index, heading in enumerate(header) if heading == word]
            if len(found) > 1 and key != "name":
                raise source.error(
                    f"both {first[found[0]]!r} and {first[found[1]]!r} could be the {key}", line
                )
            if found:
                columns[key] = found[0]
            elif key in required:
                raise source.error(
                    f"the header has no {key} column; call it one of: {', '.join(words)}", line
                )
    if not rows:
        raise source.error("the file has a header but no rows", line)
    for line, cells in rows:
        if len(cells) > size:
            raise source.error(f"the row has {len(cells)} cells, but there are {size} columns", line)
        record = {key: cells[at] for key, at in columns.items() if at < len(cells) and cells[at]}
        for key in (
            *required,
            *(["demand"] if "demand" in columns and columns["demand"] < len(first) else []),
        ):
            if key not in record:
                raise source.error(f"the row has no {key}", line)
        yield line, record
