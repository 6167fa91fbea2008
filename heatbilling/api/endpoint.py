"""What all routes share: exact JSON, the rate limit, checked input, dry runs and idempotency."""

import json
from collections.abc import Callable
from contextlib import nullcontext
from decimal import Decimal
from functools import partial, wraps
from hashlib import sha256
from typing import IO, Any, TypeAlias

from django.conf import settings
from django.core.cache import caches
from django.core.exceptions import RequestDataTooBig
from django.core.files.uploadedfile import UploadedFile
from django.utils.crypto import salted_hmac
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import exceptions, serializers
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.throttling import SimpleRateThrottle
from rest_framework.views import APIView

from common.errors import Faults, Origin, Refusal
from common.text import Message
from heatbilling.access.middleware import token_of
from heatbilling.api import fields, idempotency
from heatbilling.api.errors import ApiError, faults_in
from heatbilling.api.fields import Input
from journal.outcome import Outcome
from journal.queries import known_at_from, last_position
from journal.transactions import rehearsal, writing
from workflows.access.models import Token
from workflows.access.permissions import May
from workflows.access.roles import Role

MOST_ROWS = 10_000

Method: TypeAlias = Callable[..., Any]


class ExactJSONParser(BaseParser):
    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        if len(body := stream.read(limit + 1)) > limit:
            raise RequestDataTooBig
        try:
            return json.loads(body, parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError) as error:
            cause = Message("The body is not JSON: %(cause)s", cause=str(error))
            raise exceptions.ParseError(str(cause)) from None


class _RateOfToken(SimpleRateThrottle):
    @property
    def cache(self) -> Any:  # type: ignore[override]
        return caches["rates"]

    def get_rate(self) -> str:
        return f"{settings.API_REQUESTS_A_MINUTE}/minute"

    def get_cache_key(self, request: Request, view: APIView) -> str | None:
        token = token_of(request)
        return f"token-{token.pk}" if token else None


class _AlwaysJSON(DefaultContentNegotiation):
    # A client that asks for a PDF must still get to the route that has one.
    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class Endpoint(APIView):
    parser_classes = [ExactJSONParser]
    throttle_classes = [_RateOfToken]
    content_negotiation_class = _AlwaysJSON

    @property
    def token(self) -> Token:
        token = token_of(self.request)
        assert token, "the middleware admits no request without one"
        return token


class AsKnown(Input):
    as_known = fields.Text(
        required=False,
        help_text="Use only what was recorded by then: a day, a time, or an event's position.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        moment = attrs.get("as_known")
        return attrs | {"known_at": known_at_from(moment) if moment else last_position()}


class Rehearsable(Input):
    dry_run = serializers.BooleanField(default=False, help_text="Check it, and store nothing.")


class Correctable(Rehearsable):
    correct = serializers.BooleanField(
        default=False, help_text="Replace the known facts that the input contradicts."
    )


def checked(shape: type[Input], data: Any) -> dict[str, Any]:
    serializer = shape(data=data)
    if not serializer.is_valid():
        raise Refusal(*faults_in(serializer.errors))
    return dict(serializer.validated_data)


def _checked_rows(shape: type[Input], data: Any) -> list[dict[str, Any]]:
    items = data if isinstance(data, list) else [data]
    if len(items) > MOST_ROWS:
        message = Message("A request holds at most %(count)s rows.", count=MOST_ROWS)
        raise ApiError(413, "too_large", message)
    serializer, faults, rows = shape(), Faults(), []
    for number, item in enumerate(items, 1):
        try:
            rows.append(serializer.run_validation(item))
        except serializers.ValidationError as error:
            faults.extend(faults_in(error.detail, row_origin(number)))
    faults.refuse_if_any()
    return rows


def outcome_of(operation: Callable[[], object]) -> Outcome:
    """Run an operation that records one fact unless it is known already."""
    before = last_position()
    operation()
    return Outcome(recorded=1) if last_position() > before else Outcome(skipped=1)


def row_origin(number: int) -> Origin:
    return Origin("API", number)


def responses_of(status: Any, result: Any) -> dict[Any, Any]:
    return {status: result, "4XX": OpenApiResponse(fields.Error, "Nothing was stored.")}


def reads(
    result: Any, query: type[Input] = AsKnown, *, name: str, media_type: str | None = None
) -> Callable[[Method], Method]:
    """Declare a GET. The method takes the checked query, and returns what `result` reads."""

    def declare(method: Method) -> Method:
        @wraps(method)
        def get(view: Endpoint, request: Request, **path: Any) -> Any:
            found = method(view, checked(query, request.query_params.dict()), **path)
            return found if media_type else Response(result(found).data)

        responses = responses_of((200, media_type) if media_type else 200, result)
        parameters = [query] if query().fields else []
        return extend_schema(operation_id=name, parameters=parameters, responses=responses)(get)

    return declare


KEY_HEADER = OpenApiParameter(
    "Idempotency-Key",
    {"type": "string", "pattern": idempotency.KEY_PATTERN},
    OpenApiParameter.HEADER,
    description="Send the request again under the same key, and nothing is recorded twice.",
)


def records(
    body: type[Input],
    result: Any = fields.Outcome,
    query: type[Rehearsable] = Rehearsable,
    *,
    name: str,
    rows: bool = False,
    prepares: bool = False,
) -> Callable[[Method], Method]:
    """Declare a request that records. The method takes the checked body and query.

    With `rows`, the body is a list or one of its items, and the method gets a list. With
    `prepares`, the method runs before the lock is taken: it returns a context that yields the act.
    """

    def declare(method: Method) -> Method:
        @wraps(method)
        def send(view: Endpoint, request: Request, **path: Any) -> Response:
            if "chunked" in request.headers.get("Transfer-Encoding", "").lower():
                # Django would read such a body as empty.
                raise ApiError(411, "malformed", Message("Send the body with a Content-Length."))
            options = checked(query, request.query_params.dict())
            if options.get("correct") and not Role(view.token.role).includes(May.CORRECT_FACTS):
                # A device in a cellar may add readings, but never replace what was billed.
                message = Message(
                    "This takes the role “%(role)s”.", role=str(May.CORRECT_FACTS.label)
                )
                raise ApiError(403, "forbidden", message)
            data = (_checked_rows if rows else checked)(body, request.data)
            call = partial(method, view, data, options, **path)
            with call() if prepares else nullcontext(call) as act:
                return answer(
                    view,
                    lambda: result(act()).data,
                    content=[data, options],
                    dry_run=options["dry_run"],
                )

        return extend_schema(
            operation_id=name,
            request=body(many=True) if rows else body,
            parameters=[query, KEY_HEADER],
            responses=responses_of(200, result),
        )(send)

    return declare


def answer(view: Endpoint, act: Callable[[], Any], *, content: Any, dry_run: bool) -> Response:
    request = view.request
    key = request.headers.get("Idempotency-Key")
    if dry_run or key is None:
        with rehearsal() if dry_run else writing():
            return Response(act())
    whole = json.dumps([request.method, request.path, content], sort_keys=True, default=_digestible)
    # Keyed, as the digest of a name and an address could otherwise be found again by trying.
    digest = salted_hmac(__name__, whole, algorithm="sha256").hexdigest()
    body, again = idempotency.once(act, client=view.token.name, key=key, request_digest=digest)
    return Response(body, headers={"Idempotent-Replayed": "true"} if again else None)


def _digestible(value: object) -> str:
    if not isinstance(value, UploadedFile):
        return str(value)
    digest = sha256()
    for chunk in value.chunks():
        digest.update(chunk)
    value.seek(0)
    return digest.hexdigest()
