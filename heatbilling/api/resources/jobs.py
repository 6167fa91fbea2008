"""Long work: a request starts it, and the client asks until it has ended."""

import json
from collections.abc import Callable
from functools import wraps
from typing import Any, get_args

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.plain_json import json_default
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import (
    KEY_HEADER,
    Endpoint,
    Method,
    answer,
    checked,
    reads,
    responses_of,
)
from heatbilling.api.errors import not_found
from heatbilling.api.fields import Input, Said, Shape, texts
from workflows.access.permissions import May
from workflows.jobs import starting, store


class Job(Shape):
    id = Said()
    title = Said()
    status = serializers.ChoiceField(get_args(store.Status))
    done = serializers.IntegerField()
    total = serializers.IntegerField(allow_null=True)
    result = serializers.DictField(help_text="Filled once the status is `done`.")
    faults = texts(help_text="Why it was refused.")


def _state(job_id: str) -> dict[str, Any]:
    if (job := store.find(job_id)) is None:
        raise not_found(job_id)
    return vars(job) | {
        "result": json.loads(json.dumps(job.result, default=json_default)),
        "faults": [fault["cause"] for fault in job.faults],
    }


def starts(body: type[Input], *, name: str) -> Callable[[Method], Method]:
    """Declare a request that starts a job. The method takes the checked body, and prepares one."""

    def declare(method: Method) -> Method:
        @wraps(method)
        def post(view: Endpoint, request: Request) -> Response:
            # In particular, `dry_run` is refused and not passed over.
            checked(Input, request.query_params.dict())
            data = checked(body, request.data)
            first = answer(view, lambda: {"id": method(view, data).id}, content=data, dry_run=False)
            job_id = first.data["id"]
            # Outside the lock. Only one process ever gets to do a job, so a repeat is harmless.
            if (job := store.find(job_id)) and job.status == "waiting":
                starting.start(job)
            first.data, first.status_code = Job(_state(job_id)).data, 202
            return first

        return extend_schema(
            operation_id=name,
            request=body,
            parameters=[KEY_HEADER],
            responses=responses_of(202, Job),
        )(post)

    return declare


@allow(May.READ)
class OneJob(Endpoint):
    @reads(Job, Input, name="getJob")
    def get(self, query: dict[str, Any], job: str) -> Any:
        """Ask how far a job is

        A job is kept for a day.
        """
        if found := store.find(job):
            starting.take_over_if_left_waiting(found)
        return _state(job)


ROUTES: dict[str, type[Endpoint]] = {"jobs/<str:job>/": OneJob}
