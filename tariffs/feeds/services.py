"""Asks the three services, with time-outs and retries, and turns their errors into reasons."""

import time
from collections.abc import Mapping, Sequence

import requests
from django.conf import settings

from common.errors import Refusal
from common.text import Message
from tariffs.feeds.destatis import service_error
from tariffs.feeds.selection import selection

# To connect, and between two pieces of the answer. GENESIS builds a table before it answers.
TIMEOUT_SECONDS = (10.0, 180.0)
WHOLE_ANSWER_SECONDS = 600
PAUSES_SECONDS = (2.0, 10.0)
MOST_BYTES = 100_000_000

_PASSING_TROUBLE = (408, 429, 500, 502, 503, 504)
# GENESIS' code for "there are no objects for this selection".
_NOTHING_FOUND = 104
_TOO_LARGE = 98


class Unreachable(Refusal):
    """The service did not answer, or says that it is out of order."""


def destatis_table(table: str, codes: Sequence[str], year: int) -> bytes | None:
    """Return one year of a table with the series `codes`, or None if Destatis has nothing."""
    token = settings.DESTATIS_TOKEN
    if not (token and token.isascii() and token.isalnum()):
        raise Unreachable(
            Message("Set HEATBILLING_DESTATIS_TOKEN to the API token of your GENESIS account.")
        )
    # Several years of a large table are more than the service hands out at once.
    form = {"name": table, "startyear": str(year), "endyear": str(year)}
    form |= {"area": "all", "format": "ffcsv", "language": "de", "quality": "on", "job": "false"}
    form |= selection(table, codes)
    data = _ask("Destatis", settings.DESTATIS_URL, {"username": token, "password": ""}, form=form)
    if error := service_error(data):
        if error.code == _NOTHING_FOUND:
            return None
        if error.code == _TOO_LARGE:
            cause = Message(
                "Table %(table)s is too large to be sent whole. Give the code of the series with"
                " its classifying variable, as in GP19M6=GP19-352222.",
                table=table,
            )
            raise Refusal(cause)
        raise Refusal(error.message())
    return data


def ecb_rates() -> bytes:
    # All of it: the series has a value only for each change, so a recent start could find none.
    return _ask("ECB", settings.ECB_URL, {"Accept": "text/csv"})


def bundesbank_rates() -> bytes:
    return _ask("Bundesbank", settings.BUNDESBANK_URL, {"Accept": "text/csv"})


def _ask(
    service: str, url: str, headers: Mapping[str, str], *, form: Mapping[str, str] | None = None
) -> bytes:
    for pause in PAUSES_SECONDS:
        try:
            return _ask_once(service, url, headers, form)
        except Unreachable:
            time.sleep(pause)
    return _ask_once(service, url, headers, form)


def _ask_once(
    service: str, url: str, headers: Mapping[str, str], form: Mapping[str, str] | None
) -> bytes:
    try:
        with requests.request(
            "POST" if form else "GET",
            url,
            headers=headers,
            data=form,
            timeout=TIMEOUT_SECONDS,
            stream=True,
            # A redirect would carry the token to wherever it points.
            allow_redirects=form is None,
        ) as response:
            data = _body(service, response)
    except requests.Timeout:
        raise Unreachable(Message("%(service)s did not answer in time.", service=service)) from None
    except requests.RequestException as error:
        cause = Message(
            "%(service)s could not be reached (%(cause)s).",
            service=service,
            cause=type(error).__name__,
        )
        raise Unreachable(cause) from None
    is_page = data.lstrip()[:14].lower().startswith((b"<!doctype html", b"<html"))
    if response.status_code != 200:
        reply = service_error(data)
        text = reply.text if reply else "" if is_page else data[:200].decode("utf-8", "replace")
        cause = Message(
            "%(service)s answered with HTTP %(status)s: %(text)s",
            service=service,
            status=response.status_code,
            text=" ".join((response.headers.get("Location") or text or response.reason).split()),
        )
        raise (Unreachable if response.status_code in _PASSING_TROUBLE else Refusal)(cause)
    if is_page:
        raise Unreachable(
            Message(
                "%(service)s sent a web page in place of data; it may be under maintenance.",
                service=service,
            )
        )
    return data


def _body(service: str, response: requests.Response) -> bytes:
    deadline = time.monotonic() + WHOLE_ANSWER_SECONDS
    data = bytearray()
    for piece in response.iter_content(16 * 1024):
        data += piece
        if time.monotonic() > deadline:
            raise requests.Timeout
        if len(data) > MOST_BYTES:
            raise Refusal(Message("The answer of %(service)s is too large.", service=service))
    return bytes(data)
