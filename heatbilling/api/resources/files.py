"""Files as clerks, banks and meters deliver them."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import IO, Any, get_args

from django.core.files.uploadedfile import SimpleUploadedFile
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import BaseParser, MultiPartParser

from banking.importing import Status
from common.tables.options import ReadOptions
from heatbilling.access.rules import allow
from heatbilling.api import fields
from heatbilling.api.endpoint import Correctable, Endpoint, records
from heatbilling.api.fields import Input, Said, Shape, Text, texts
from heatbilling.api.resources.facts import role_for
from journal.imports import IMPORT_KINDS, ImportKind
from journal.outcome import Outcome
from metering.remote.operations import prepared_telegrams
from tariffs.feeds.importing import import_indices, import_rates
from workflows.access.permissions import May
from workflows.importing import tables, workbook
from workflows.importing.bank_files import read_bank_file


class Upload(Input):
    file = serializers.FileField(max_length=200)


class TableOptions(Correctable):
    decimal = serializers.ChoiceField((",", "."), required=False, help_text="The decimal mark.")
    date_order = serializers.ChoiceField(("day-first", "month-first"), required=False)
    encoding = Text(required=False)
    sheet = Text(required=False)


class ReadingOptions(TableOptions):
    skip_unknown = serializers.BooleanField(
        required=False, help_text="Name the meters that are not known, and book the rest."
    )


class RateOptions(TableOptions):
    series = Text(required=False, help_text="The series that a publisher's file goes into.")


class IndexOptions(RateOptions):
    code = Text(required=False, help_text="Picks one of several series in a Destatis export.")


_Prepared = AbstractContextManager[Callable[[], Outcome]]


class _Upload(Endpoint):
    parser_classes = [MultiPartParser]


def _read_options(query: dict[str, Any]) -> ReadOptions:
    names = ("decimal", "date_order", "encoding", "sheet", "skip_unknown")
    return ReadOptions(**{name: query[name] for name in names if name in query})


def _prepared_table(
    kind: ImportKind, data: bytes, query: dict[str, Any], **common: Any
) -> _Prepared:
    common["options"] = tables.with_remembered_mapping(kind, _read_options(query))
    series = query.get("series")
    if kind.name == "indices":
        codes = [query["code"]] if "code" in query else []
        return nullcontext(partial(import_indices, data, series=series, codes=codes, **common))
    if kind.name == "rates":
        return nullcontext(partial(import_rates, data, series=series, **common))
    return tables.prepared_file(kind, data, **common)


def _table_route(kind: ImportKind) -> type[Endpoint]:
    def post(view: Endpoint, data: dict[str, Any], query: dict[str, Any]) -> _Prepared:
        file, correct = data["file"], query["correct"]
        return _prepared_table(kind, file.read(), query, file_name=file.name, correct=correct)

    post.__doc__ = f"Import a CSV or xlsx file: {kind.label.template}"
    own = {"indices": IndexOptions, "rates": RateOptions, "readings": ReadingOptions}
    query = own.get(kind.name, TableOptions)
    name = f"import{kind.name.title().replace('-', '')}"
    declared = records(Upload, query=query, name=name, prepares=True)
    view = type("Import", (_Upload,), {"post": declared(post)})
    return allow(May.RECORD_FACTS, write=role_for(kind))(view)


@allow(May.RECORD_FACTS)
class Workbook(_Upload):
    @records(Upload, query=TableOptions, name="importWorkbook")
    def post(self, data: dict[str, Any], query: dict[str, Any]) -> Outcome:
        """Move a whole network in from one workbook"""
        file = data["file"]
        return workbook.import_workbook(
            file.read(), file_name=file.name, correct=query["correct"], options=_read_options(query)
        )


class StatementOutcome(Shape):
    booked = serializers.IntegerField()
    inbox = serializers.IntegerField(help_text="They wait for a clerk to name their contract.")
    known = serializers.IntegerField()
    other = serializers.IntegerField(help_text="Money out that concerns no customer.")
    warnings = texts()


@allow(May.BOOK_PAYMENTS)
class BankStatement(_Upload):
    @records(Upload, StatementOutcome, name="importBankStatement", prepares=True)
    def post(self, data: dict[str, Any], query: dict[str, Any]) -> Any:
        """Import a bank statement: camt, MT940 or CSV"""
        record = read_bank_file(data["file"].read(), file_name=data["file"].name)

        def act() -> dict[str, Any]:
            found = record()
            counts = {each: found.count(each) for each in get_args(Status)}
            return {"warnings": found.warnings, **counts}

        return nullcontext(act)


class NotBooked(Shape):
    meter = Said()
    reason = Said()
    line = serializers.IntegerField(allow_null=True)


class TelegramOutcome(fields.Outcome):
    not_booked = NotBooked(many=True)


class _LinesParser(BaseParser):
    media_type = "*/*"

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        return {"file": SimpleUploadedFile("wmbusmeters", stream.read())}


@allow(May.RECORD_FACTS, write=May.SEND_READINGS)
class Telegrams(Endpoint):
    # wmbusmeters' shell hook pipes lines to curl, whatever content type that then claims.
    parser_classes = [_LinesParser]

    @extend_schema(request={"text/plain": OpenApiTypes.STR})
    @records(Upload, TelegramOutcome, name="recordTelegrams", prepares=True)
    def post(self, data: dict[str, Any], query: dict[str, Any]) -> _Prepared:
        """Record the JSON lines of wmbusmeters

        The body is one telegram on each line. What cannot be booked is reported, not refused.
        """
        return prepared_telegrams(data["file"].read(), file_name=data["file"].name)


ROUTES: dict[str, type[Endpoint]] = {
    **{f"imports/{name}/": _table_route(kind) for name, kind in sorted(IMPORT_KINDS.items())},
    "imports/workbook/": Workbook,
    "imports/bank/": BankStatement,
    "telegrams/": Telegrams,
}
