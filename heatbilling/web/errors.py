"""Error pages. Under /api/ the same errors are JSON, in the API's one format."""

from collections.abc import Sequence

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from common.errors import Fault
from common.text import Message


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def error_body(
    code: str, message: Message | str, faults: Sequence[Fault] = ()
) -> dict[str, object]:
    listed = [
        {
            "message": str(fault.cause),
            "field": fault.column,
            "row": fault.origin and fault.origin.row,
        }
        for fault in faults
    ]
    return {"error": {"code": code, "message": str(message), "faults": listed}}


def error(
    request: HttpRequest, status: int, code: str, message: Message, faults: Sequence[Fault] = ()
) -> HttpResponse:
    if is_api(request):
        return JsonResponse(error_body(code, message, faults), status=status)
    home = "/admin/" if request.path.startswith("/admin/") else "/"
    context = {"status": status, "message": message, "faults": faults, "home": home}
    # Without the request, so that the page needs neither a session nor the database.
    return HttpResponse(render_to_string("web/error.html", context), status=status)


def too_large(request: HttpRequest, limit: int) -> HttpResponse:
    message = Message("The request is larger than %(size)s MB.", size=limit // 1024**2)
    return error(request, 413, "too_large", message)


def bad_request(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig):
        return too_large(request, settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
    if isinstance(exception, DisallowedHost):
        message = Message("This server is not set up for this address. Set HEATBILLING_URL to it.")
        return error(request, 400, "malformed", message)
    return error(request, 400, "malformed", Message("The request cannot be read."))


def forbidden(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return error(request, 403, "forbidden", Message("Your sign-in does not allow this."))


def form_expired(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = Message("The form has expired. Go back, load the page again and repeat it.")
    return error(request, 403, "forbidden", message)


def not_found(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return error(request, 404, "not_found", Message("There is nothing at this address."))


def server_error(request: HttpRequest) -> HttpResponse:
    message = Message("Something went wrong on our side. The server's log has the details.")
    return error(request, 500, "server_error", message)
