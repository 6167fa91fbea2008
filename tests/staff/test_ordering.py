from django.test import RequestFactory

from common.ordering import natural_key
from customers.models import ContractStart
from heatbilling.web.tables import Table
from tests.staff.office import add_contracts

IN_ORDER = ["1", "2", "10", "10a", "100", "V-2", "V-9-3", "V-9-20", "V-010", "V-11", "V1", "Z"]


def test_digits_count_as_numbers():
    assert sorted(IN_ORDER[1::2] + IN_ORDER[::2], key=natural_key) == IN_ORDER


def test_the_database_sorts_a_table_in_the_same_way(office):
    add_contracts(*sorted(IN_ORDER))
    numbers = ContractStart.objects.values_list("contract", flat=True)
    request = RequestFactory().get("/")
    assert Table(request, numbers.order_by("contract"), []).rows == IN_ORDER
    assert Table(request, numbers.order_by("-contract").distinct(), []).rows == IN_ORDER[::-1]


def test_a_runs_results_are_shown_in_the_same_way_unless_they_have_another_order():
    def shown(numbers):
        table = Table(RequestFactory().get("/"), [{"contract": each} for each in numbers], [])
        return [row["contract"] for row in table.rows]

    assert shown(sorted(IN_ORDER)) == IN_ORDER
    assert shown(["2", "10", "1"]) == ["2", "10", "1"]
