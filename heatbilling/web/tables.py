"""A table with paging. Build one in the view and write `{{ table }}` in the template."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from common.text import Message
from heatbilling.web.ordering import naturally_ordered, naturally_sorted
from heatbilling.web.templatetags import figures


@dataclass(frozen=True, slots=True)
class Col:
    """One column. Cells are escaped, unless `value` returns what `format_html` made."""

    label: object
    # The name of the row's attribute or key, or a function of the row.
    value: str | Callable[[Any], Any]
    link: Callable[[Any], str | None] | None = None
    euros: bool = False

    def of(self, row: Any) -> Any:
        if callable(self.value):
            return self.value(row)
        return row[self.value] if isinstance(row, Mapping) else getattr(row, self.value)

    def text(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        return figures.euros(value) if self.euros else figures.show(value)


class Table:
    """One page of `rows`, which are an ordered queryset or a list.

    Rows that come in the order of their contracts, customers or meters are shown as 1, 2, 10.

    `load` turns that page's rows into those shown, so that what else they need is fetched for
    all of them at once. Two tables on one page need two names for `parameter`.
    """

    def __init__(
        self,
        request: HttpRequest,
        rows: QuerySet[Any, Any] | Sequence[Any],
        columns: Sequence[Col],
        *,
        empty: object = None,
        caption: object = None,
        load: Callable[[list[Any]], Sequence[Any]] | None = None,
        per_page: int = 50,
        parameter: str = "page",
    ) -> None:
        self.request = request
        self.columns = columns
        self.empty = empty or Message("There is nothing here yet.")
        self.caption = caption
        self.parameter = parameter
        rows = naturally_ordered(rows) if isinstance(rows, QuerySet) else naturally_sorted(rows)
        self.page = Paginator(rows, per_page).get_page(request.GET.get(parameter))
        self.count = self.page.paginator.count
        self.rows = load(list(self.page)) if load else list(self.page)

    def _link_to(self, page: int) -> str:
        query = self.request.GET.copy()
        query[self.parameter] = str(page)
        return f"?{query.urlencode()}"

    def __html__(self) -> SafeString:
        values = [[column.of(row) for column in self.columns] for row in self.rows]
        numeric = [
            column.euros or any(type(line[index]) in (Decimal, int) for line in values)
            for index, column in enumerate(self.columns)
        ]
        lines = [
            [
                (column.text(value), column.link and column.link(row), right)
                for column, value, right in zip(self.columns, line, numeric, strict=True)
            ]
            for row, line in zip(self.rows, values, strict=True)
        ]
        pages = [
            (number, self._link_to(number) if isinstance(number, int) else None)
            for number in self.page.paginator.get_elided_page_range(self.page.number, on_ends=1)
        ]
        heads = list(zip(self.columns, numeric, strict=True))
        context = {"table": self, "heads": heads, "lines": lines, "pages": pages}
        return render_to_string("web/table.html", context)

    __str__ = __html__
