"""A network whose bills can be worked out in the head: 40 EUR a month and 10 ct a kWh, net."""

import re
from datetime import date
from decimal import Decimal
from html import unescape
from io import BytesIO

from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import strip_tags
from PIL import Image

from billing import issuing
from billing.instalments.operations import raise_instalments
from billing.models import IssuedDocument
from common import clock
from common.tables.columns import Row
from customers.imports import CONTRACTS
from customers.supplier import set_supplier
from metering.imports import READINGS
from metering.queries import readings_of
from tariffs.shipped import load_statutory
from tests.billing.instalments.network import publish
from tests.web import PASSWORD, english_client
from workflows.self_service import accounts

TODAY = date(2026, 4, 10)
PLACE = {"street": "Musterweg 1", "postcode": "01234", "city": "Musterstadt"}


class Town:
    def __init__(self):
        load_statutory()
        publish()
        bank = {"iban": "DE02120300000000202051", "creditor_id": "DE98ZZZ09999999999"}
        set_supplier({"name": "Beispielwärme eG", "tax_number": "99/999/99999", **PLACE, **bank})

    def sign(self, *numbers, start="2025-01-01", end=None, **more):
        CONTRACTS.record_rows(
            Row(
                {
                    "contract": number,
                    "customer": f"K-{number}",
                    "name": "Beispielkunde",
                    "tariff": "plain",
                    "start": date.fromisoformat(start),
                    "end": end and date.fromisoformat(end),
                    "capacity_kw": Decimal(10),
                    "advance": Decimal(150),
                    **PLACE,
                    **more,
                }
            )
            for number in numbers
        )

    def read(self, readings, *contracts, unit="kWh"):
        """Record `readings`, written as "2024-12-31=0 2025-12-31=10000"."""
        READINGS.record_rows(
            Row(
                {
                    "contract": contract,
                    "meter": f"Z-{contract}",
                    "date": date.fromisoformat(each.split("=")[0]),
                    "value": Decimal(each.split("=")[1]),
                    "unit": unit,
                }
            )
            for contract in contracts or ["V1"]
            for each in readings.split()
        )

    def bill(self, *numbers, on="2026-01-10"):
        """Issue what is due, and return the id of the last document."""
        today = date.fromisoformat(on)
        with clock.business_date(today):
            list(issuing.issue(numbers, until=None, today=today, choose=issuing.with_any_warnings))
            raise_instalments(today=today, contracts=numbers)
        return IssuedDocument.objects.filter(contract__in=numbers).latest("position").position

    def household(self, number="V1", **more):
        self.sign(number, **more)
        self.read("2024-12-31=0 2025-12-31=10000", number)
        return self.bill(number)

    def customer(self, number="K-V1"):
        user = User.objects.create_user(address_of(number), password=PASSWORD)
        accounts.grant(number, user, today=TODAY)
        return english_client(user)


def address_of(customer):
    return f"{re.sub('[^a-z0-9-]', '', customer.lower())}@kunde.example"


def text(response):
    assert response.status_code == 200, response.status_code
    return " ".join(unescape(strip_tags(response.content.decode().replace("<", " <"))).split())


def send_reading(client, value, day="2026-03-31", contract="V1", meter="Z-V1", **more):
    data = {"meter": meter, "value": value, "day": day, **more}
    return client.post(f"/portal/readings/{contract}/", data, follow=True)


def known_values(meter="Z-V1"):
    return [each.value for each in readings_of([meter])[meter]]


def photo(size=(40, 30)):
    picture, file = Image.new("RGB", size, "teal"), BytesIO()
    exif = picture.getexif()
    exif[0x010F] = "A camera that notes its place"
    picture.save(file, "JPEG", exif=exif)
    return SimpleUploadedFile("meter.jpg", file.getvalue())
