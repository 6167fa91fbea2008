import os
import subprocess
import sys
from datetime import date

from letters.activation import activation_letter
from tests.documents.support import text_of

# As Python's own punycode codec spells it.
HOST = f"xn--{'straßenwärme'.encode('punycode').decode()}.example"


def test_a_letter_shows_the_address_with_its_umlauts(village):
    village.contract()
    day = date(2025, 1, 1)
    pdf = activation_letter("K-1", code="A", url=f"https://{HOST}/x/", valid_until=day, today=day)
    assert "https://straßenwärme.example/x/" in text_of(pdf)


def test_a_host_with_umlauts_is_expected_as_browsers_send_it():
    code = "from heatbilling.settings import web as w; print(w.ALLOWED_HOSTS[-1], w.PUBLIC_URL)"
    environment = os.environ | {"HEATBILLING_URL": "https://Straßenwärme.example:8443/"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.split() == [HOST, f"https://{HOST}:8443"]
