"""Finds every page and form by itself, opens and sends them in German, and notes what is wrong."""

import random
import re
import traceback
from collections import Counter, defaultdict, deque
from copy import deepcopy
from urllib.parse import unquote, urljoin, urlsplit

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.urls import NoReverseMatch, Resolver404, URLResolver, get_resolver, resolve, reverse
from lxml.html import fromstring

# Words that no German sentence has.
ENGLISH = re.compile(
    r"(?<![\w/-])(the|is|are|of|and|not|for|with|has|have|must|should|from|this|to|by|or|be"
    r"|True|False|None)(?![\w/-])"
)
INTERNAL = re.compile(
    r"(?<![\w@./-])("
    r"[a-z]+(_[a-z0-9]+)+"  # capacity_kw
    r"|(component|index|clause|dunning|nightly|portal|documents)(\.[a-z_-]+)+"  # a key of a file
    r"|(\w+-)?(?=[0-9a-f]*[a-f])[0-9a-f]{12,40}(-\d+)?"  # OLD-2e4c5a1b9f3d7e60-1
    r"|heatbilling (init|import|rebuild|verify|settle|settings|bank) ?"
    r")(?![\w@]|\.\w)"
)

TEXTS = ["", " ", "x" * 5000, "<b>\"'&%s{0}\\", "ä€😀\u202e", "a\r\nb", "../..", "-1", "9" * 30]
NUMBERS = ["0", "-1", "0,001", "999999999999", "9" * 19, "1e999", "NaN", "²", "", "2200", "9999"]
DAYS = ["01.01.1900", "31.12.2200", "01.01.0001", "31.12.9999", "29.02.2023", "29.02.2024", ""]
FILES = [b"", b"\x00\xff" * 50, b"PK\x03\x04 cut off", b"<a><b>", b"a;b\n1;2\n", b"{}", b"x = 1"]


def routes(patterns=None, namespace=""):
    """Yield the name and the parameters of each route of the admin and the portal."""
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, each.namespace)
        elif namespace in ("admin", "portal"):
            yield f"{namespace}:{each.name}", tuple(each.pattern.converters)


def _route_of(address):
    try:
        return resolve(unquote(urlsplit(address).path))
    except Resolver404:
        return None


def _shown(tree):
    """Yield the texts that a reader sees, but for a tariff file in its editor."""
    hidden = "ancestor::script or ancestor::style or ancestor::textarea or ancestor::pre"
    yield from tree.xpath(f"//text()[not({hidden})]")
    yield from tree.xpath("//@placeholder | //@aria-label | //@title | //@alt | //@data-confirm")


class Walk:
    """`clients` maps "admin" and "portal" to who is signed in there."""

    def __init__(self, clients, *, today, seed):
        self.clients, self.today, self.seed = clients, today, seed
        self.opened = set()
        self.forms = {}
        self.sent = 0
        # Each maps a finding to where it was first made.
        self.english, self.internal, self.crashes = {}, {}, {}
        self._queue, self._seen, self._visits = deque(), set(), Counter()
        self._arguments = defaultdict(dict)

    def open_all(self):
        """Follow the links, and try what no link leads to with the keys that others had."""
        for name, parameters in routes():
            if not parameters:
                self._enqueue(reverse(name))
        self._follow_links()
        for name, parameters in routes():
            for arguments in list(self._arguments[parameters].values()):
                if name not in self.opened:
                    try:
                        self._enqueue(reverse(name, kwargs=arguments), always=True)
                    except NoReverseMatch:
                        continue
                    self._follow_links()

    def send_all(self, rounds):
        done = set()
        while left := [key for key in self.forms if key not in done]:
            for key in left:
                done.add(key)
                address, form = self.forms[key]
                chance = random.Random(f"{self.seed} {key}")
                for data in self._fillings(form, chance, rounds):
                    self.sent += 1
                    self._request(form.method.lower(), address, data)

    def read(self, texts, where):
        for text in texts:
            text = " ".join(text.split())
            if ENGLISH.search(text):
                self.english.setdefault(text[:160], where)
            for found in INTERNAL.finditer(text):
                self.internal.setdefault(found[0], f"{where}: {text[:160]}")

    def _enqueue(self, address, always=False):
        route = _route_of(address)
        if not route or route.namespace not in self.clients or address in self._seen:
            return
        # One of each page, tab and filter is enough, but each kind of import is a page of its own.
        query = re.sub(r"=[^&]*[0-9A-Z%][^&]*", "", urlsplit(address).query)
        kind = (route.view_name, query, route.kwargs.get("kind"), route.kwargs.get("tab"))
        if always or self._visits[kind] < (3 if route.url_name in _VARIED else 1):
            self._visits[kind] += 1
            self._seen.add(address)
            self._queue.append(address)

    def _follow_links(self):
        while self._queue:
            address = self._queue.popleft()
            if (tree := self._request("get", address)) is not None:
                for link in tree.xpath("//a/@href | //img/@src"):
                    if not urlsplit(link).scheme:
                        self._enqueue(urljoin(address, link).partition("#")[0])

    def _request(self, method, address, data=None):
        """Return the page that answers. Whatever the request has changed is undone."""
        route = _route_of(address)
        client = self.clients[route.namespace]
        cookies = deepcopy(client.cookies)
        try:
            with transaction.atomic():
                response = getattr(client, method)(address, data, follow=True)
                transaction.set_rollback(True)
        except Exception as error:
            ours = [f for f in traceback.extract_tb(error.__traceback__) if "-packages" not in f[0]]
            place = f"{ours[-1].filename}:{ours[-1].lineno}"
            sent = {name: str(value)[:30] for name, value in (data or {}).items()}
            self.crashes.setdefault(f"{type(error).__name__} at {place}", f"{address} {sent}")
            return None
        finally:
            client.cookies = cookies
        if response.status_code >= 500:
            self.crashes.setdefault(f"{response.status_code} from {route.view_name}", address)
        if response.status_code != 404:
            self.opened |= {route.view_name, response.resolver_match.view_name}
            self._arguments[tuple(route.kwargs)].setdefault(str(route.kwargs), route.kwargs)
        if response.streaming:
            b"".join(response.streaming_content)
        if "text/html" not in response.get("Content-Type", "") or not response.content:
            return None
        tree = fromstring(response.content.decode())
        shown_at = response.wsgi_request.get_full_path()
        self.read(_shown(tree), f"{method} {address}")
        for form in tree.forms:
            target = urljoin(shown_at, form.action or "")
            if (to := _route_of(target)) and to.namespace in self.clients:
                names = {re.sub(r"[-_]?[0-9A-Z].*", "", name) for name in form.inputs.keys()}  # noqa: SIM118
                self.forms.setdefault((to.view_name, form.method, *sorted(names)), (target, form))
        return tree

    def _fillings(self, form, chance, rounds):
        """Yield the form with plausible entries, of which some are replaced by bad ones."""
        fields = [each for each in form.inputs if each.name and each.name != "csrfmiddlewaretoken"]
        days = [each.name for each in fields if "day" in each.classes]
        buttons = [each for each in form.iter("button") if each.get("name")]

        def filled(changes):
            data = {each.name: value for each in fields if (value := self._plausible(each))}
            if buttons:
                button = chance.choice(buttons)
                data[button.get("name")] = button.get("value", "")
            return data | changes

        # Recording is dear and tested elsewhere, so a short walk only presses the runs' buttons.
        is_typed_in = any(each.get("type") == "text" and not each.value for each in fields)
        if form.method == "POST" and (rounds > 1 or not is_typed_in):
            yield filled({})
        for day in DAYS[: min(rounds, 2)] if days else ():
            yield filled(dict.fromkeys(days, day))
        for _ in range(rounds if fields else 0):
            spoilt = chance.sample(fields, min(len(fields), chance.choice((1, 1, 2))))
            yield filled({each.name: self._nonsense(each, chance) for each in spoilt})

    def _plausible(self, field):
        kind = field.get("type")
        if kind == "file":
            return SimpleUploadedFile("made-up.csv", FILES[4])
        if kind in ("checkbox", "radio"):
            return (field.checked or field.get("required") is not None) and field.get("value", "on")
        if field.tag == "select":
            chosen = None if field.multiple else field.value
            return chosen or next(filter(None, field.value_options), None)
        if field.value or (field.get("required") is None and "day" not in field.classes):
            return field.value
        if "day" in field.classes:
            return self.today.isoformat()
        is_number = kind == "number" or "number" in field.classes
        return "12" if is_number else _PLAUSIBLE.get(field.name, _PLAUSIBLE.get(kind, "Muster"))

    def _nonsense(self, field, chance):
        if field.get("type") == "file":
            ending = chance.choice(("csv", "xlsx", "xml", "zip", "toml", "png"))
            return SimpleUploadedFile(f"made-up.{ending}", chance.choice(FILES))
        if field.tag == "select":
            return chance.choice([*field.value_options, "", "x"])
        if "day" in field.classes:
            return chance.choice(DAYS)
        is_number = field.get("type") == "number" or "number" in field.classes
        return chance.choice(NUMBERS if is_number else TEXTS)


_VARIED = ("contract", "settlement", "invoice", "tariff", "request")
_PLAUSIBLE = {
    "email": "erfunden@kunde.example",
    "iban": "DE02120300000000202051",
    "postcode": "01234",
    "password": "ein erfundenes Kennwort",
}
