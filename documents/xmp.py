"""Names the embedded invoice in a PDF's metadata, which is how ZUGFeRD readers find it.

typst cannot write these entries. `factur-x` can, but it rewrites the whole file and stamps the
time into it, so we append one changed object instead (an incremental update, ISO 32000, 7.5.6).
"""

import io
import re

_NAMESPACE = "urn:factur-x:pdfa:CrossIndustryDocument:invoice:1p0#"
_ENTRIES = {
    "DocumentFileName": "factur-x.xml",
    "DocumentType": "INVOICE",
    "Version": "1.0",
    "ConformanceLevel": "EN 16931",
}
_DESCRIPTION = (
    f'<rdf:Description rdf:about="" xmlns:fx="{_NAMESPACE}">'
    + "".join(f"<fx:{name}>{value}</fx:{name}>" for name, value in _ENTRIES.items())
    + "</rdf:Description>"
).encode()
# PDF/A allows only metadata whose schema the file itself describes.
_SCHEMA = (
    '<rdf:li rdf:parseType="Resource">'
    "<pdfaSchema:schema>Factur-X PDFA Extension Schema</pdfaSchema:schema>"
    f"<pdfaSchema:namespaceURI>{_NAMESPACE}</pdfaSchema:namespaceURI>"
    "<pdfaSchema:prefix>fx</pdfaSchema:prefix><pdfaSchema:property><rdf:Seq>"
    + "".join(
        f'<rdf:li rdf:parseType="Resource"><pdfaProperty:name>{name}</pdfaProperty:name>'
        "<pdfaProperty:valueType>Text</pdfaProperty:valueType>"
        "<pdfaProperty:category>external</pdfaProperty:category>"
        f"<pdfaProperty:description>Factur-X {name}</pdfaProperty:description></rdf:li>"
        for name in _ENTRIES
    )
    + "</rdf:Seq></pdfaSchema:property></rdf:li>"
).encode()
_SCHEMAS, _END = b"<pdfaExtension:schemas><rdf:Bag>", b"</rdf:RDF>"
_TRAILER = re.compile(rb"trailer\s*<<(.*)>>\s*startxref\s+(\d+)\s+%%EOF\s*", re.DOTALL)


def declare_zugferd(pdf: bytes) -> bytes:
    from pypdf import PdfReader

    reference = PdfReader(io.BytesIO(pdf)).root_object.raw_get("/Metadata")
    metadata = reference.get_object().get_data()
    trailer = _TRAILER.fullmatch(pdf, pdf.rfind(b"\ntrailer") + 1)
    if not trailer or _SCHEMAS not in metadata:
        raise ValueError("this version of typst writes a PDF that heatbilling cannot complete")
    metadata = metadata.replace(_SCHEMAS, _SCHEMAS + _SCHEMA).replace(_END, _DESCRIPTION + _END)
    pdf += b"\n"
    stream = b"%d 0 obj\n<</Length %d/Type/Metadata/Subtype/XML>>\nstream\n%b\nendstream\nendobj\n"
    stream %= (reference.idnum, len(metadata), metadata)
    table = b"xref\n0 1\n0000000000 65535 f\r\n%d 1\n%010d 00000 n\r\n" % (
        reference.idnum,
        len(pdf),
    )
    end = b"trailer\n<<%b/Prev %b>>\nstartxref\n%d\n%%%%EOF\n"
    return pdf + stream + table + end % (trailer[1], trailer[2], len(pdf) + len(stream))
