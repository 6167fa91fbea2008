"""A small office whose bills can be worked out in the head, and ways to work its pages.

On the tariff `plain`, 10 kW cost 480 EUR a year and a kWh 10 ct, net. With 10,000 kWh in 2025
that is 1,480.00 EUR net and 1,761.20 EUR gross.
"""

import html
import re
from datetime import date
from decimal import Decimal

from lxml.html import fromstring

from billing import issuing
from common import clock
from common.tables.columns import Row
from customers.imports import CONTRACTS
from metering.imports import READINGS

TODAY = date(2026, 1, 12)


def add_contracts(*numbers, **columns):
    rows = [
        {
            "contract": number,
            "customer": f"K-{number}",
            "name": f"Beispielkunde {number}",
            "street": f"Musterweg {index + 1}",
            "postcode": "01234",
            "city": "Musterstadt",
            "tariff": "plain",
            "start": date(2025, 1, 1),
            "capacity_kw": Decimal(10),
            "advance": Decimal(0),
            **columns,
        }
        for index, number in enumerate(numbers)
    ]
    with clock.business_date(TODAY):
        CONTRACTS.record_rows(map(Row, rows))


def read(contract, readings, meter=None):
    """`readings` maps ISO days to states of the contract's meter."""
    known = {"contract": contract, "meter": meter or f"Z-{contract}"}
    rows = [
        Row({**known, "date": date.fromisoformat(day), "value": Decimal(value)})
        for day, value in readings.items()
    ]
    with clock.business_date(TODAY):
        READINGS.record_rows(rows)


def add_supplied(*numbers, **columns):
    add_contracts(*numbers, **columns)
    for number in numbers:
        read(number, {"2024-12-31": 5000, "2025-12-31": 15000})


def issue(*numbers):
    with clock.business_date(TODAY):
        list(issuing.issue(numbers, until=None, today=TODAY))


class Screen:
    """A page as a person meets it: text to read, links to follow, forms to send."""

    def __init__(self, client, response):
        assert response.status_code == 200, response.status_code
        self.client = client
        self.path = html.unescape(response.wsgi_request.get_full_path())
        self.main = fromstring(response.content.decode()).find(".//main")
        self.text = re.sub(r"\s+", " ", " ".join(self.main.itertext()))

    @classmethod
    def open(cls, client, path):
        return cls(client, client.get(f"/admin/{path}", follow=True))

    def __contains__(self, text):
        return text in self.text

    def __repr__(self):
        return f"<{self.path}: {self.text}>"

    def links(self, label):
        return [a.get("href") for a in self.main.iter("a") if a.text_content().strip() == label]

    def follow(self, label, index=0):
        assert self.links(label), f"no link “{label}” in {self}"
        return Screen(self.client, self.client.get(self.links(label)[index], follow=True))

    def errors(self):
        return [
            each.text_content() for each in self.main.xpath("//*[contains(@class, 'errorlist')]")
        ]

    def value(self, name):
        return self.main.xpath("//*[@name=$name]", name=name)[0].value

    def press(self, label, entries=(), **more):
        """Send the form of the button `label`, with what it shows and the entries made."""
        buttons = [b for b in self.main.iter("button") if b.text_content().strip() == label]
        assert buttons, f"no button “{label}” in {self}"
        form = next(buttons[0].iterancestors("form"))
        entries = {**dict(entries), **more}
        assert set(entries) <= set(form.inputs.keys()), f"no such field in {self}"
        data = dict(form.form_values()) | entries
        if name := buttons[0].get("name"):
            data[name] = buttons[0].get("value", "")
        sent = {name: value for name, value in data.items() if value is not False}
        return Screen(self.client, self.client.post(form.action or self.path, sent, follow=True))
