"""Every error of the API in one format: a code, a message, and the faults of the input."""

from collections.abc import Iterator, Sequence
from typing import Any

from rest_framework import exceptions
from rest_framework.response import Response

from common.errors import Fault, MissingFact, Origin, Refusal
from common.text import Message, verbatim
from heatbilling.web.errors import error_body

_CODES = {
    400: "malformed",
    404: "not_found",
    405: "method_not_allowed",
    415: "unsupported_media_type",
    429: "too_many_requests",
}


class ApiError(Exception):
    def __init__(self, status: int, code: str, message: Message) -> None:
        super().__init__(status, code, message)
        self.status = status
        self.code = code
        self.message = message


def not_found(what: str) -> ApiError:
    return ApiError(404, "not_found", Message("There is no “%(name)s”.", name=what))


def faults_in(
    errors: Any, origin: Origin | None = None, column: str | None = None
) -> Iterator[Fault]:
    """Yield a serializer's nested `errors`, each with the outermost field that holds it."""
    if isinstance(errors, dict):
        for name, inner in errors.items():
            yield from faults_in(
                inner, origin, column or (None if name == "non_field_errors" else name)
            )
    elif isinstance(errors, list):
        for inner in errors:
            yield from faults_in(inner, origin, column)
    else:
        yield Fault(verbatim(str(errors)), origin, column)


def _response(
    status: int, code: str, message: Message | str, faults: Sequence[Fault] = ()
) -> Response:
    return Response(error_body(code, message, faults), status=status)


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    match error:
        case ApiError():
            return _response(error.status, error.code, error.message)
        case Refusal():
            return _response(400, "refused", error.faults[0].cause, error.faults)
        case MissingFact():
            return _response(409, "missing_fact", error.reason)
        case exceptions.APIException():
            status = error.status_code
            response = _response(status, _CODES.get(status, "malformed"), str(error.detail))
            if wait := getattr(error, "wait", None):
                response["Retry-After"] = str(wait)
            return response
    return None
