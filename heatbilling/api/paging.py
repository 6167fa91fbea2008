"""Lists come in pages that follow a key, so that none skips or repeats a row as facts arrive."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from django.db.models import QuerySet
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param

from heatbilling.api.endpoint import AsKnown
from heatbilling.api.fields import Input, Said, Shape, Text, Whole

MOST_A_PAGE = 1000


class Limit(Input):
    limit = Whole(default=100, min_value=1, max_value=MOST_A_PAGE)


class ByNumber(Limit, AsKnown):
    after = Text(required=False, help_text="The last number of the page before.")


class ByPosition(Limit, AsKnown):
    after = Whole(default=0, max_value=2**53, help_text="The last position of the page before.")


@cache
def page_of(shape: type[Shape]) -> type[Shape]:
    fields = {
        "results": shape(many=True),
        "next": Said(allow_null=True, help_text="The address of the next page; null on the last."),
    }
    return type(f"{shape.__name__}Page", (Shape,), fields)


def matching(rows: QuerySet[Any], query: dict[str, Any], **lookups: str) -> QuerySet[Any]:
    """Filter `rows` by each parameter of `query` that `lookups` maps to a lookup."""
    return rows.filter(**{lookups[name]: query[name] for name in lookups if name in query})


def page(
    request: Request,
    rows: QuerySet[Any],
    query: dict[str, Any],
    *,
    key: str = "position",
    load: Callable[[list[Any]], Iterable[Any]] = list,
) -> dict[str, Any]:
    """Return the page of `rows` after the query's cursor; `key` is unique among them."""
    limit = query["limit"]
    found = list(matching(rows, query, after=f"{key}__gt").order_by(key)[: limit + 1])
    following = None
    if len(found) > limit:
        last = getattr(found[limit - 1], key)
        following = replace_query_param(request.build_absolute_uri(), "after", last)
    return {"results": list(load(found[:limit])), "next": following}
