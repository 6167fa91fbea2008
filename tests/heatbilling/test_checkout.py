import gettext
import os

from scripts.catalogues import compile_catalogues


def test_a_checkout_compiles_its_german_when_it_is_missing_or_old(tmp_path):
    source = tmp_path / "billing/locale/de/LC_MESSAGES/django.po"
    source.parent.mkdir(parents=True)
    compiled = source.with_suffix(".mo")
    for german in ("Zähler", "Wärmezähler"):
        source.write_text(f'msgid "Meter"\nmsgstr "{german}"\n', encoding="utf-8")
        compile_catalogues(tmp_path)
        with compiled.open("rb") as file:
            assert gettext.GNUTranslations(file).gettext("Meter") == german
        os.utime(compiled, (0, 0))
