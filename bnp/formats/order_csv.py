"""Order lists from spreadsheets: one order a row, with or without a header, and no roll width."""

import csv
import io
import re
from typing import Any

from bnp.formats.draft import Draft
from bnp.formats.source import Source
from bnp.problem import InputError, Order

_DELIMITERS = "\t;,"
"""Rarest in ordinary text first: a file with semicolons may have commas in its cells."""

_HEADINGS = {
    "width": ("width", "length", "size", "w"),
    "demand": ("demand", "quantity", "qty", "copies", "count", "pieces", "d"),
    "name": ("name", "label", "order", "item", "id"),
    "min_demand": ("min demand",),
    "max_demand": ("max demand",),
}
_REQUIRED = ("width", "demand")


def recognises(source: Source) -> bool:
    return _delimiter(source) is not None


def parse(source: Source) -> list[Draft]:
    rows = _rows(source)
    if not rows:
        raise source.error("the file has no orders")
    line, first = rows[0]
    has_header = not any(map(_is_number, first))
    with source.at(line):
        columns = _columns_by_heading(first) if has_header else _columns_by_position(first)
    orders = []
    for line, cells in rows[has_header:]:
        with source.at(line):
            if len(cells) > len(first):
                raise InputError(f"the row has {len(cells)} cells, but the first row has {len(first)}")
            orders.append((line, _order(cells, columns)))
    if not orders:
        raise source.error("the file has a header but no orders", line)
    return [Draft(source, source.name, [], orders)]


def _delimiter(source: Source) -> str | None:
    unquoted = re.sub(r'"[^"]*"', "", source.first_line)
    return next((delimiter for delimiter in _DELIMITERS if delimiter in unquoted), None)


def _rows(source: Source) -> list[tuple[int, list[str]]]:
    """The rows that are not blank, without empty cells at their ends, each after the number of its line."""
    delimiter = _delimiter(source) or ","
    reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise source.error(f"invalid CSV: {error}", reader.line_num) from None
    return rows


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\.?\d[\d.,]*", cell))


def _columns_by_heading(header: list[str]) -> dict[str, int]:
    headings = [re.sub(r"[(\[].*", "", cell).replace("_", " ").strip().lower() for cell in header]
    columns = {}
    for field, known in _HEADINGS.items():
        found = [index for word in known for index, heading in enumerate(headings) if heading == word]
        if len(found) > 1 and field != "name":
            raise InputError(f"both {header[found[0]]!r} and {header[found[1]]!r} could be the {field}")
        if found:
            columns[field] = found[0]
        elif field in _REQUIRED:
            raise InputError(f"the header has no {field} column; call it one of: {', '.join(known)}")
    return columns


def _columns_by_position(cells: list[str]) -> dict[str, int]:
    numeric = [_is_number(cell) for cell in cells]
    if len(cells) <= 2 or numeric == [True, True, False]:
        return {"width": 0, "demand": 1, "name": 2}
    if numeric == [False, True, True]:
        return {"name": 0, "width": 1, "demand": 2}
    raise InputError("cannot tell which columns are the width and the demand: add a header row")


def _order(cells: list[str], columns: dict[str, int]) -> Order:
    given: dict[str, Any] = {f: cells[at] for f, at in columns.items() if at < len(cells) and cells[at]}
    for field in _REQUIRED:
        if field not in given:
            raise InputError(f"the row has no {field}")
    return Order(**given)
