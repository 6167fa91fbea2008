"""Sets a document as PDF/A-3. The same document always gives the same bytes."""

import json
import re
import threading
from dataclasses import dataclass
from datetime import UTC, datetime, time
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from documents import einvoice, german, layout, xmp
from documents.content import Document

if TYPE_CHECKING:
    import typst

_DESIGN = Path(__file__).parent / "typst"
_BEYOND_LATIN = re.compile("[^\n -\u017f€–…„“”·]")
_this_thread = threading.local()


@dataclass(frozen=True, slots=True)
class Rendered:
    pdf: bytes
    xrechnung: bytes | None = None


def render(document: Document) -> Rendered:
    """Return the document's files; an invoice's PDF holds its EN 16931 XML."""
    xml = einvoice.zugferd(document) if document.invoice else None
    letter = json.dumps(_settable(layout.letter_data(document)), ensure_ascii=False)
    # As files in memory: with `sys_inputs`, typst would forget all that it has set before.
    files: Any = _design() | {"letter.json": letter.encode(), "factur-x.xml": xml or b""}
    pdf = _compiler().compile(
        input=files,
        format="pdf",
        pdf_standards="a-3b",
        timestamp=datetime.combine(document.dated, time(12), UTC),
        pdf_tags=False,
    )
    assert isinstance(pdf, bytes)
    if not (xml and document.invoice):
        return Rendered(pdf)
    xrechnung = einvoice.as_xrechnung(xml) if document.invoice.xrechnung else None
    return Rendered(xmp.declare_zugferd(pdf), xrechnung)


@cache
def _design() -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in sorted(_DESIGN.glob("*.typ"))}


@cache
def _fonts() -> "typst.Fonts":
    import typst
    from font_source_sans_pro import font_directory

    return typst.Fonts(include_system_fonts=False, font_paths=[font_directory])


def _compiler() -> "typst.Compiler":
    import typst

    if not hasattr(_this_thread, "compiler"):
        _this_thread.compiler = typst.Compiler(root=_DESIGN, font_paths=_fonts())
    compiler: typst.Compiler = _this_thread.compiler
    return compiler


def _settable(value: Any) -> Any:
    match value:
        case str() if _BEYOND_LATIN.search(value) or not value.isprintable():
            return _BEYOND_LATIN.sub(lambda found: _glyph(found[0]), german.printable(value))
        case dict():
            return {key: _settable(item) for key, item in value.items()}
        case list():
            return [_settable(item) for item in value]
    return value


@cache
def _glyph(character: str) -> str:
    """Return `character`, or its code point if no font has it: PDF/A forbids an empty box."""
    import typst

    probe = typst.Compiler(
        b'#text(font: "Source Sans Pro", sys.inputs.text)', root=_DESIGN, font_paths=_fonts()
    )
    try:
        probe.compile(
            sys_inputs={"text": character}, format="pdf", pdf_standards="a-3b", timestamp=0
        )
    except typst.TypstError:
        return f"[U+{ord(character):04X}]"
    return character
