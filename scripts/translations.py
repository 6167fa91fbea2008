"""Keeps the German catalogues in step with the code.

    python -m scripts.translations [FOLDER ...]          update and compile; list what is missing
    python -m scripts.translations --check               change nothing; fail if anything is missing
    python -m scripts.translations FOLDER --fill FILE    take translations from a JSON object

Each Django app has its own catalogue in `locale/de/LC_MESSAGES/django.po`.
"""

import argparse
import ast
import io
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import read_po, write_po
from django.utils.translation.template import templatize

from scripts.catalogues import ROOT, compile_catalogues

_KEYWORDS = {"Message", "_", "gettext", "gettext_lazy", "gettext_noop"}
_CALL = re.compile(rf"\b({'|'.join(_KEYWORDS)})\(")
_PLACE = re.compile(r"%\(\w+\)s")
_HEADER = 'msgid ""\nmsgstr ""\n"Language: de\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n'


def catalogue_folders() -> list[Path]:
    apps = [path.parent for path in ROOT.glob("*/__init__.py")]
    inner_apps = [path.parent for app in apps for path in app.glob("*/apps.py")]
    not_shipped = {ROOT / name for name in ("tests", "scripts", "benchmarks")}
    return sorted({*apps, *inner_apps} - not_shipped)


def _catalogue_path(folder: Path) -> Path:
    return folder / "locale/de/LC_MESSAGES/django.po"


def _messages_in(folder: Path) -> Iterator[str]:
    inner = [other for other in catalogue_folders() if folder in other.parents]
    for path in sorted(folder.rglob("*")):
        if path.suffix not in (".py", ".html", ".txt") or set(inner) & set(path.parents):
            continue
        texts = _in_python(path) if path.suffix == ".py" else _in_template(path)
        yield from (text for text in texts if _PLACE.sub("", text).strip())


def _in_python(path: Path) -> Iterator[str]:
    # Babel's extractor misses a call within a comprehension within another call.
    source = path.read_text()
    if not _CALL.search(source):
        return
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(func=ast.Name(id=name), args=[ast.Constant(value=str(text)), *_]):
                if name in _KEYWORDS:
                    yield text


def _in_template(path: Path) -> Iterator[str]:
    # What templatize leaves between the calls is indented filler, not Python.
    source = "\n".join(line.strip() for line in templatize(path.read_text()).splitlines())
    for _, text, _, context in extract("python", io.BytesIO(source.encode())):
        if context or not isinstance(text, str):
            raise SystemExit(f"{path}: plurals and contexts are not supported: {text}")
        yield text


def _read(path: Path) -> dict[str, str]:
    if not path.exists():
        return {}
    with path.open("rb") as file:
        return {str(each.id): str(each.string) for each in read_po(file) if each.id and each.string}


def _catalogue(texts: dict[str, str]) -> Catalog:
    catalogue = Catalog(locale="de", fuzzy=False)
    for english, german in texts.items():
        catalogue.add(english, german)
    return catalogue


def _write(folder: Path, texts: dict[str, str]) -> None:
    body = io.BytesIO()
    write_po(body, _catalogue(texts), width=0, omit_header=True, sort_output=True)
    path = _catalogue_path(folder)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(_HEADER + body.getvalue().decode().rstrip() + "\n")


def _is_translated(english: str, german: str) -> bool:
    return bool(german) and set(_PLACE.findall(english)) == set(_PLACE.findall(german))


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--fill", type=Path)
    options = parser.parse_args()
    given = json.loads(options.fill.read_text()) if options.fill else {}
    # A message that moves to another app takes its German along.
    anywhere = {
        english: german
        for folder in catalogue_folders()
        for english, german in _read(_catalogue_path(folder)).items()
        if not options.check
    }
    missing = 0
    for folder in [each.resolve() for each in options.folders] or catalogue_folders():
        stored = _read(_catalogue_path(folder))
        known = anywhere | stored | given
        texts = {english: known.get(english, "") for english in _messages_in(folder)}
        if texts != stored and not options.check:
            _write(folder, texts)
        for english, german in texts.items():
            if not _is_translated(english, german):
                missing += 1
                print(f"{folder.relative_to(ROOT)}: {json.dumps(english, ensure_ascii=False)}")
    compile_catalogues()
    return 1 if missing else 0


if __name__ == "__main__":
    sys.exit(main())
