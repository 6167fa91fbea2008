"""Bar and line charts as SVG, each with its figures as a table. Write `{{ chart }}`.

Widths are percentages, so a chart fits a phone without shrinking its text. A value of None
leaves a gap: it is unknown, not zero.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import pairwise
from math import ceil

from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe

from common.money import trimmed
from heatbilling.web.templatetags.figures import number, show

_TOP, _BOTTOM = 10, 210
_MOST_LABELS = 12


@dataclass(frozen=True, slots=True)
class Series:
    name: object
    values: Sequence[Decimal | int | None]


def axis_ticks(values: Sequence[Decimal], *, from_zero: bool) -> list[Decimal]:
    """Return a few round numbers, evenly spaced, that span `values`."""
    spanned = [*values, Decimal(0)] if from_zero or len(set(values)) < 2 else values
    low, high = min(spanned), max(spanned)
    rough = (high - low) / 5 or Decimal(1)
    power = Decimal(1).scaleb(rough.adjusted())
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first = int((low / step).to_integral_value(ROUND_FLOOR))
    last = max(int((high / step).to_integral_value(ROUND_CEILING)), first + 1)
    return [trimmed(step * count) for count in range(first, last + 1)]


def _element(name: str, content: object = "", **attributes: object) -> SafeString:
    pairs = ((key.rstrip("_").replace("_", "-"), value) for key, value in attributes.items())
    return format_html("<{0}{1}>{2}</{0}>", name, format_html_join("", ' {}="{}"', pairs), content)


class _Plot:
    def __init__(
        self, labels: Sequence[object], series: Sequence[Series], unit: str, *, from_zero: bool
    ) -> None:
        self.labels = [show(label) for label in labels]
        self.series = series
        self.unit = unit
        known = [Decimal(value) for each in series for value in each.values if value is not None]
        self.is_empty = not known
        self.ticks = axis_ticks(known, from_zero=from_zero)

    def x(self, slots: float) -> str:
        return f"{100 * slots / len(self.labels):.2f}%"

    def y(self, value: Decimal | int) -> int:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(_BOTTOM - share * (_BOTTOM - _TOP))

    def tooltip(self, series: Series, slot: int) -> SafeString:
        figure = number(series.values[slot])
        return _element("title", f"{series.name}, {self.labels[slot]}: {figure} {self.unit}")

    def axes(self) -> Iterator[SafeString]:
        for tick in self.ticks:
            y = self.y(tick)
            yield _element("line", x1=0, x2="100%", y1=y, y2=y, class_="grid" if tick else "zero")
            yield _element("text", number(tick), x=-8, y=y + 4, text_anchor="end")
        longest = max(map(len, self.labels))
        fitting = min(_MOST_LABELS, max(2, 60 // (longest + 1)))
        for count, slot in enumerate(range(0, len(self.labels), ceil(len(self.labels) / fitting))):
            yield _element(
                "text",
                self.labels[slot],
                x=self.x(slot + 0.5),
                y=_BOTTOM + 20,
                text_anchor="middle",
                class_="minor" if count % 2 and len(self.labels) * (longest + 1) > 30 else "",
            )

    def bars(self) -> Iterator[SafeString]:
        width = 0.76 / len(self.series)
        for index, series in enumerate(self.series):
            for slot, value in enumerate(series.values):
                if value is not None:
                    yield _element(
                        "rect",
                        self.tooltip(series, slot),
                        x=self.x(slot + 0.12 + index * width),
                        width=self.x(width * 0.92),
                        y=min(self.y(value), self.y(0)),
                        height=max(abs(self.y(value) - self.y(0)), 1),
                        class_=f"series-{index % 5}",
                    )

    def lines(self, *, steps: bool) -> Iterator[SafeString]:
        for index, series in enumerate(self.series):
            style = f"series-{index % 5}"
            for slot, (before, after) in enumerate(pairwise(series.values)):
                if before is not None and after is not None:
                    start = (self.x(slot + 0.5), self.y(before))
                    end = (self.x(slot + 1.5), self.y(after))
                    corners = [start, (end[0], start[1]), end] if steps else [start, end]
                    for (x1, y1), (x2, y2) in pairwise(corners):
                        yield _element("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=style)
            for slot, value in enumerate(series.values):
                if value is not None:
                    x, y = self.x(slot + 0.5), self.y(value)
                    tooltip = self.tooltip(series, slot)
                    yield _element("circle", tooltip, cx=x, cy=y, r=3.5, class_=style)

    def render(self, title: object, marks: Iterator[SafeString]) -> SafeString:
        rows = zip(self.labels, *(each.values for each in self.series), strict=True)
        context = {
            "title": title,
            "unit": self.unit,
            "series": [(index % 5, each.name) for index, each in enumerate(self.series)],
            "drawing": "" if self.is_empty else mark_safe("".join([*self.axes(), *marks])),
            "rows": [(label, values) for label, *values in rows],
        }
        return render_to_string("web/chart.html", context)


def bar_chart(
    title: object, labels: Sequence[object], series: Sequence[Series], *, unit: str = ""
) -> SafeString:
    plot = _Plot(labels, series, unit, from_zero=True)
    return plot.render(title, plot.bars())


def line_chart(
    title: object,
    labels: Sequence[object],
    series: Sequence[Series],
    *,
    unit: str = "",
    steps: bool = False,
    from_zero: bool = True,
) -> SafeString:
    """With `steps`, each value holds until the next, as a price does."""
    plot = _Plot(labels, series, unit, from_zero=from_zero)
    return plot.render(title, plot.lines(steps=steps))
