"""Who publishes a series and where, as bills and price pages must say (§ 1a AVBFernwärmeV)."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from common.text import Message, verbatim
from journal.preferences import Preferences
from tariffs import queries
from tariffs.feeds.preferences import INDEX_SOURCES
from tariffs.feeds.selection import single_codes, without_variable
from tariffs.feeds.usual_indices import USUAL_INDICES, usual_name
from tariffs.market import CO2_PRICE
from tariffs.models import IndexSource

_DESTATIS = Message("Federal Statistical Office (Destatis)")
_TABLES = "https://www-genesis.destatis.de/datenbank/online/table/"
_LINK = re.compile(r"https?://[^\s<>\"]*[^\s<>\".,;)]")


@dataclass(frozen=True, slots=True)
class Publication:
    """What is not known of a series is empty. `link` is an http or https address."""

    name: Message
    publisher: Message | None = None
    table: str = ""
    code: str = ""
    link: str = ""

    @property
    def source(self) -> Message | None:
        """Publisher, table and code in one line."""
        if not (self.publisher and self.table):
            return self.publisher
        table = Message("table %(table)s", table=self.table)
        code = [Message("code %(code)s", code=self.code)] if self.code else []
        return verbatim([self.publisher, table, *code])


_ELSEWHERE = {
    CO2_PRICE: Publication(
        Message("CO2 price"),
        Message("set by law (§ 10 BEHG)"),
        link="https://www.gesetze-im-internet.de/behg/__10.html",
    ),
    "eex-gas-cal": Publication(
        Message("Natural gas futures for a calendar year"),
        verbatim("European Energy Exchange (EEX)"),
        link="https://www.eex.com/de/marktdaten",
    ),
    "power-spot": Publication(
        Message("Electricity on the spot market"),
        verbatim("EPEX SPOT"),
        link="https://www.epexspot.com/en/market-data",
    ),
    "tv-v-7-3": Publication(
        Message("Monthly pay under the TV-V, group 7, step 3"),
        verbatim("Vereinigung der kommunalen Arbeitgeberverbände (VKA)"),
        link="https://www.vka.de",
    ),
}


def publications(series: Iterable[str], known_at: int | None = None) -> dict[str, Publication]:
    """Return the publication of each of `series`.

    The supplier's own words come first, then the table that the series is fetched from, then what
    its name usually stands for.
    """
    labels = {
        index.series: index.label
        for sheet in queries.price_book(known_at).sheets
        for index in sheet.indices
    }
    fetched = {
        each.series: (each.table, tuple(each.codes)) for each in IndexSource.objects.known(known_at)
    }
    lines = (line.partition(":") for line in Preferences(known_at)[INDEX_SOURCES].splitlines())
    own_words = {name.strip(): words.strip() for name, _, words in lines}
    found = {}
    for key in series:
        found[key] = Publication(verbatim(labels.get(key, key)))
        if key in fetched:
            found[key] = _at_destatis(found[key].name, *fetched[key])
        elif key in USUAL_INDICES:
            found[key] = _at_destatis(*USUAL_INDICES[key])
        elif key in _ELSEWHERE:
            found[key] = _ELSEWHERE[key]
        if words := own_words.get(key):
            found[key] = _in_own_words(found[key].name, words)
    return found


def _at_destatis(name: Message, table: str, codes: tuple[str, ...]) -> Publication:
    if usual := usual_name(table, codes):
        name = USUAL_INDICES[usual].name
    shown = [without_variable(code) for code in single_codes(codes) if "*" not in code]
    return Publication(name, _DESTATIS, table, ", ".join(shown), _TABLES + table)


def _in_own_words(name: Message, words: str) -> Publication:
    link = _LINK.search(words)
    publisher = _LINK.sub("", words).replace("()", "").strip(" ,;:–-") or words
    publication = Publication(name, verbatim(publisher))
    return replace(publication, link=link[0]) if link else publication
