"""A result as HTML, which is how notebooks show it."""

from html import escape

from bnp.problem.plan import Pattern, Plan

COLOURS = (
    "#a6cee3",
    "#b2df8a",
    "#fdbf6f",
    "#cab2d6",
    "#fb9a99",
    "#8dd3c7",
    "#ffed6f",
    "#d9b38c",
    "#f4b6da",
    "#9fb4e8",
)
MAX_DRAWN = 40
"""More equal pieces are drawn as one block."""


def result_html(title: str, plan: Plan | None) -> str:
    widths = sorted(plan.pieces, reverse=True) if plan else []
    colours = {width: COLOURS[index % len(COLOURS)] for index, width in enumerate(widths)}
    widest = max((pattern.stock_width for pattern in plan or ()), default=1)

    def row(pattern: Pattern) -> str:
        pieces = ""
        for cut in pattern.cuts:
            merged = cut.count if cut.count > MAX_DRAWN else 1
            label = f"{merged} × " * (merged > 1) + f"{cut.width:f}"
            style = f"width:{merged * cut.width / pattern.stock_width:.3%};background:{colours[cut.width]}"
            style += ";box-shadow:inset 0 0 0 1px #fff;overflow:hidden;text-align:center;color:#000"
            pieces += f'<div title="{label}" style="{style}">{label}</div>' * (cut.count // merged)
        roll = f"display:flex;background:#ddd;white-space:nowrap;width:{pattern.stock_width / widest:.3%}"
        return (
            f'<div style="display:flex;gap:.6em;margin:2px 0;font-size:85%;line-height:1.7">'
            f'<div style="width:4em;text-align:right">{pattern.multiplicity} ×</div>'
            f'<div style="flex:1"><div style="{roll}">{pieces}</div></div></div>'
        )

    return f"<div><p><b>{escape(title)}</b></p>{''.join(map(row, plan or ()))}</div>"
