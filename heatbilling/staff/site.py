"""The admin site. It has no page for any table: each page serves a task, through operations."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import wraps
from importlib import import_module
from pkgutil import walk_packages
from typing import Any, TypeVar

from django.contrib import admin
from django.http import HttpRequest
from django.urls import URLPattern, URLResolver, path, reverse
from django.utils.translation import gettext_lazy as _

from heatbilling import staff
from heatbilling.access.rules import PUBLIC, allow
from workflows.access.permissions import May
from workflows.access.roles import Role
from workflows.access.users import has_role

V = TypeVar("V")


class Section(Enum):
    """The headings of the menu, in order."""

    START = 0, _("Getting started")
    CUSTOMERS = 1, _("Customers and meters")
    BILLING = 2, _("Billing")
    MONEY = 3, _("Payments")
    TARIFFS = 4, _("Prices")
    DATA = 5, _("Import and export")
    SETTINGS = 6, _("Administration")


# The pages that the menu always shows, in this order. All others are folded under their section.
_DAILY = ("index", "contracts", "reading-round", "bill-run", "invoices", "bank-inbox", "debits")


@dataclass(frozen=True, slots=True)
class Menu:
    section: Section
    label: object
    order: int = 50


@dataclass(frozen=True, slots=True)
class _Page:
    pattern: URLPattern
    role: Role | None
    menu: Menu | None


@dataclass(frozen=True, slots=True)
class Link:
    label: object
    url: str
    is_current: bool


@dataclass(frozen=True, slots=True)
class Fold:
    heading: object
    links: list[Link]

    @property
    def is_open(self) -> bool:
        return any(link.is_current for link in self.links)


@dataclass(frozen=True, slots=True)
class Navigation:
    daily: list[Link]
    folds: list[Fold]


class StaffSite(admin.AdminSite):
    site_title = site_header = "heatbilling"

    def __init__(self) -> None:
        super().__init__()
        self.pages: dict[str, _Page] = {}

    def page(
        self,
        route: str,
        *,
        name: str,
        role: Role | None,
        write: Role | None = None,
        menu: Menu | None = None,
        password_suffices: bool = False,
    ) -> Callable[[V], V]:
        """Serve a view function or class at /admin/`route`, as `admin:name`.

        `role` is the least that may read, and None means anyone; see `allow` for `write`.
        """

        def register(view: V) -> V:
            if name in self.pages:
                raise TypeError(f"two pages are called {name}")
            given: Any = view
            # A function of its own, so that one view can serve two routes with two rules.
            serve = given.as_view() if isinstance(view, type) else _copy_of(given)
            allow(role or PUBLIC, write=write, password_suffices=password_suffices)(serve)
            self.pages[name] = _Page(path(route, serve, name=name), role, menu)
            return view

        return register

    def get_urls(self) -> list[URLResolver | URLPattern]:
        # Each subject's modules register their pages as they are loaded.
        for module in walk_packages(staff.__path__, f"{staff.__name__}."):
            import_module(module.name)
        return sorted((page.pattern for page in self.pages.values()), key=_specific_first)

    def has_permission(self, request: HttpRequest) -> bool:
        return has_role(request, May.READ)

    def navigation(self, request: HttpRequest) -> Navigation:
        """Return the menu of who is signed in. The entry whose path fits best is current."""
        menus = {
            name: page.menu
            for name, page in self.pages.items()
            if page.menu and page.role and has_role(request, page.role)
        }
        urls = {name: reverse(f"admin:{name}") for name in menus}
        fitting = [
            url for name, url in urls.items() if request.path.startswith(url) and name != "index"
        ]
        current = max(fitting, key=len, default=request.path)
        links = {name: Link(menus[name].label, url, url == current) for name, url in urls.items()}
        folded = sorted(
            (each for each in menus if each not in _DAILY), key=lambda n: menus[n].order
        )
        folds = [
            Fold(section.value[1], [links[n] for n in folded if menus[n].section is section])
            for section in Section
        ]
        daily = [links[name] for name in _DAILY if name in links]
        return Navigation(daily, [fold for fold in folds if fold.links])


def _copy_of(view: Callable[..., Any]) -> Callable[..., Any]:
    return wraps(view)(lambda request, **arguments: view(request, **arguments))


def _specific_first(pattern: URLResolver | URLPattern) -> tuple[bool, int]:
    # Whatever the order of the modules, `contracts/<path:number>/` must not swallow longer routes.
    route = str(pattern.pattern)
    return "<" in route, -len(re.sub("<.*?>", "", route))


site = StaffSite()
page = site.page
