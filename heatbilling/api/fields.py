"""Fields that keep numbers exact, and the shapes that all routes share."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from common.derivation import Step
from common.money import plain
from common.text import Message

_DECIMAL = r"^-?[0-9]{1,15}(\.[0-9]{1,12})?$"


class Shape(serializers.Serializer[Any]):
    """What a response holds."""


class Input(serializers.Serializer[Any]):
    """What a request may hold. A misspelt name is refused, never passed over."""

    def to_internal_value(self, data: Any) -> Any:
        unknown = sorted(set(data) - set(self.fields)) if isinstance(data, Mapping) else []
        if unknown:
            cause = _("Unknown name. Known are: %(names)s") % {"names": ", ".join(self.fields)}
            raise serializers.ValidationError({ascii(name)[1:-1]: [cause] for name in unknown[:20]})
        return super().to_internal_value(data)


@extend_schema_field({"type": "string", "pattern": _DECIMAL, "example": "1234.5"})
class Exact(serializers.Field[Decimal, Any, str, Any]):
    """Written as a string. A JSON number is read too: the parser never makes it a float."""

    def to_internal_value(self, data: Any) -> Decimal:
        if isinstance(data, Decimal) and abs(data.adjusted()) < 30:
            data = plain(data)
        if not isinstance(data, str | int) or not re.fullmatch(_DECIMAL, str(data)):
            raise serializers.ValidationError(
                _("Expected a number such as “1234.5”, without separators for thousands.")
            )
        return Decimal(data)

    def to_representation(self, value: Decimal) -> str:
        return plain(value)


@extend_schema_field({"type": "string", "format": "decimal", "example": "1234.50"})
class Figure(Exact):
    """A computed number, which may have more places than an input."""


class Day(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if not 1900 <= day.year <= 2200:
            raise serializers.ValidationError(_("The year must lie between 1900 and 2200."))
        return day


class Text(serializers.CharField):
    """Short text. On the way out it may be a Message, stored or not."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": 500, **options})

    def to_representation(self, value: Any) -> str:
        return str(Message.from_json(value) if isinstance(value, dict) else value)


class Said(Text):
    """Text of any length in a response."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=None, allow_blank=True, **options)


class Whole(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"min_value": 0, "max_value": 2**31 - 1, **options})


def texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=Said(), **options)


@extend_schema_field({"$ref": "#/components/schemas/Step"})
class Derivation(serializers.Field[Step, Any, Any, Any]):
    def to_representation(self, value: Step) -> Any:
        return value.to_json()


class Outcome(Shape):
    recorded = serializers.IntegerField()
    corrected = serializers.IntegerField()
    skipped = serializers.IntegerField(help_text="Rows that were known already.")
    warnings = texts()


class Fault(Shape):
    message = Said()
    field = Said(allow_null=True)
    row = serializers.IntegerField(allow_null=True, help_text="A list's first item is row 1.")


class Cause(Shape):
    code = Said()
    message = Said()
    faults = Fault(many=True)


class Error(Shape):
    error = Cause()
