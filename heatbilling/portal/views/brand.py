"""The supplier's colour and logo."""

from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control

from customers.supplier import logo_png, supplier_if_known
from heatbilling.access.rules import PUBLIC, allow
from heatbilling.portal.branding import style_sheet

# Their addresses change with them, so browsers may keep them.
_cached = cache_control(public=True, max_age=24 * 3600)


@allow(PUBLIC)
@_cached
def colours(request: HttpRequest) -> HttpResponse:
    known = supplier_if_known()
    return HttpResponse(style_sheet(known.colour) if known else "", content_type="text/css")


@allow(PUBLIC)
@_cached
def logo(request: HttpRequest) -> HttpResponse:
    if not (png := logo_png()):
        raise Http404
    return HttpResponse(png, content_type="image/png")
