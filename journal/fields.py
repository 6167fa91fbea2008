"""Columns that hold numbers exactly on both databases.

SQLite keeps a DecimalField as a float, so none is used.
"""

from decimal import Decimal
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

from django.db import models

from common.money import plain

_Set = TypeVar("_Set", contravariant=True)
_Get = TypeVar("_Get", covariant=True)

if TYPE_CHECKING:
    _Field = models.Field
else:

    class _Field(models.Field):
        def __class_getitem__(cls, _: object) -> type:
            return cls


class ExactField(_Field[_Set, _Get]):
    """A Decimal kept as text, with the places that it was given. SQL cannot sum or sort it."""

    _pyi_private_set_type: Decimal
    _pyi_private_get_type: Decimal
    _pyi_lookup_exact_type: Decimal

    def get_internal_type(self) -> str:
        return "TextField"

    def get_prep_value(self, value: Decimal | None) -> str | None:
        return None if value is None else plain(value)

    @staticmethod
    def from_stored(value: str | None) -> Decimal | None:
        return None if value is None else Decimal(value)

    def from_db_value(self, value: str | None, *_: Any) -> Decimal | None:
        return self.from_stored(value)


class EuroField(_Field[_Set, _Get]):
    """An amount in euros kept as whole cents, so that SQL can sum, sort and compare it."""

    _pyi_private_set_type: Decimal
    _pyi_private_get_type: Decimal
    _pyi_lookup_exact_type: Decimal | int

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def get_prep_value(self, value: Decimal | int | None) -> int | None:
        if value is None:
            return None
        cents = value * 100
        if cents != int(cents):
            raise ValueError(f"{value} EUR is not a whole number of cents")
        return int(cents)

    # An account repeats its instalment month after month.
    @staticmethod
    @lru_cache(maxsize=4096)
    def from_stored(value: int | Decimal | None) -> Decimal | None:
        return None if value is None else Decimal(value).scaleb(-2)

    def from_db_value(self, value: int | Decimal | None, *_: Any) -> Decimal | None:
        return self.from_stored(value)
