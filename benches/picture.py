"""The benchmark of searches as a picture: a row for each class, with a dot for each log."""

import math
from dataclasses import dataclass
from html import escape

from measure import geometric_mean, two_digits

WIDTH, LEFT, RIGHT, ROW = 880, 275, 745, 30
INK, FAINT, AHEAD, BEHIND = "#24292f", "#d0d7de", "#0969da", "#cf222e"
TICKS = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500)


@dataclass(frozen=True)
class Panel:
    title: str
    # What stands at 1.
    peer: str
    # Each has a figure for each log.
    rows: dict[str, dict[str, float]]
    more_is_better: bool


def label(x: float, y: float, text: str, anchor: str, weight: str = "normal") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" font-weight="{weight}">{escape(text)}</text>'


def draw_panel(panel: Panel, top: int) -> tuple[list[str], int]:
    """Its elements, and where it ends. The axis is logarithmic."""
    figures = [1, *(figure for row in panel.rows.values() for figure in row.values())]
    low, high = math.log(min(figures) / 1.3), math.log(max(figures) * 1.3)
    bottom = top + 26 + ROW * len(panel.rows)

    def x_of(figure: float) -> float:
        return LEFT + (RIGHT - LEFT) * (math.log(figure) - low) / (high - low)

    elements = [label(16, top + 12, panel.title, "start", "bold"), label(RIGHT + 16, top + 12, "worst log", "start")]
    for tick in (tick for tick in TICKS if low <= math.log(tick) <= high):
        x, colour = x_of(tick), INK if tick == 1 else FAINT
        elements.append(f'<path d="M{x:.0f} {top + 24}V{bottom}" stroke="{colour}"/>')
        elements.append(label(x, bottom + 16, panel.peer if tick == 1 else f"{tick:g}×", "middle"))
    for y, (name, row) in zip(range(top + 26 + ROW // 2, bottom, ROW), panel.rows.items()):
        mean = geometric_mean(row.values())
        elements += [label(16, y + 4, name, "start"), label(LEFT - 12, y + 4, f"{two_digits(mean)}×", "end", "bold")]
        worst = (min if panel.more_is_better else max)(row, key=row.__getitem__)
        elements.append(label(RIGHT + 16, y + 4, f"{two_digits(row[worst])}× {worst}", "start"))
        for figure in row.values():
            colour = AHEAD if (figure >= 1) == panel.more_is_better else BEHIND
            elements.append(f'<circle cx="{x_of(figure):.1f}" cy="{y}" r="4.5" fill="{colour}" opacity="0.55"/>')
        elements.append(f'<path d="M{x_of(mean):.1f} {y - 10}v20" stroke="{INK}" stroke-width="3"/>')
    return elements, bottom + 36


def svg(panels: list[Panel], note: str) -> str:
    elements: list[str] = []
    top = 14
    for panel in (panel for panel in panels if panel.rows):
        own, top = draw_panel(panel, top)
        elements += own
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{top + 20}" viewBox="0 0 {WIDTH} {top + 20}"'
        f' font-family="sans-serif" font-size="13" fill="{INK}">',
        '<rect width="100%" height="100%" fill="white"/>',
        *elements,
        label(16, top + 6, note, "start"),
        "</svg>\n",
    ])  # fmt: skip
