"""Countries by their ISO 3166 code, and by the names that clerks write."""

import gettext
from functools import cache

GERMANY = "DE"

# Car signs and short names, which the standard's list lacks.
_COLLOQUIAL = {
    "d": "DE",
    "brd": "DE",
    "a": "AT",
    "b": "BE",
    "f": "FR",
    "i": "IT",
    "l": "LU",
    "fl": "LI",
    "uk": "GB",
    "england": "GB",
    "grossbritannien": "GB",
    "holland": "NL",
    "russland": "RU",
    "oesterreich": "AT",
    "daenemark": "DK",
}


@cache
def _names(language: str) -> dict[str, str]:
    # Imported late: most files name no country.
    import pycountry

    words = gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [language], fallback=True)
    return {
        country.alpha_2: words.gettext(getattr(country, "common_name", country.name))
        for country in pycountry.countries
    }


@cache
def _codes() -> dict[str, str]:
    import pycountry

    codes = {name.casefold(): code for each in ("en", "de") for code, name in _names(each).items()}
    for country in pycountry.countries:
        official = getattr(country, "official_name", country.name)
        for spelling in (country.alpha_2, country.alpha_3, country.name, official):
            codes[spelling.casefold()] = country.alpha_2
    return codes | _COLLOQUIAL | {"bundesrepublik deutschland": GERMANY}


def country_code(text: str) -> str | None:
    """Return the code for a code or a German or English name; None if it means no country."""
    return GERMANY if text == GERMANY else _codes().get(" ".join(text.casefold().split()))


def country_name(code: str, language: str = "de") -> str:
    return _names(language)[code]


def country_names(language: str = "de") -> dict[str, str]:
    return dict(_names(language))
