"""A request that is sent again under the same key records nothing and gets the first answer."""

import re
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.utils import timezone

from common.text import Message
from heatbilling.api.errors import ApiError
from heatbilling.api.models import Answer
from journal.transactions import writing

KEPT_FOR = timedelta(days=90)
KEY_PATTERN = r"^[!-~]{1,200}$"


def once(
    action: Callable[[], Any], *, client: str, key: str, request_digest: str
) -> tuple[Any, bool]:
    """Return what `action` gave under `key`, and whether that was on an earlier request."""
    if not re.fullmatch(KEY_PATTERN, key):
        message = Message("An Idempotency-Key has 1 to 200 ASCII characters and no spaces.")
        raise ApiError(400, "malformed", message)
    # Under the journal's lock, a twin of this request waits and then finds the answer.
    with writing():
        Answer.objects.filter(given_at__lt=timezone.now() - KEPT_FOR).delete()
        if earlier := Answer.objects.filter(client=client, key=key).first():
            if earlier.request_digest != request_digest:
                message = Message("This Idempotency-Key was used for another request.")
                raise ApiError(409, "key_reused", message)
            return earlier.body, True
        body = action()
        Answer.objects.create(client=client, key=key, request_digest=request_digest, body=body)
        return body, False
