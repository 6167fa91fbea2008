"""Uploading and downloading, as the pages offer it."""

import io
from zipfile import ZipFile

from django.core.files.uploadedfile import SimpleUploadedFile


def file(content, name="liste.csv"):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def preview(visit, kind, content, *, name="liste.csv", role="clerk", **entries):
    form = visit(f"imports/{kind}/", role)
    return form.press("Show the preview", file=file(content, name), **entries)


def imported(visit, kind, content, **entries):
    done = preview(visit, kind, content, **entries).press("Import now")
    assert "The file is imported." in done
    return done


def fetched(client, address):
    response = client.get(address)
    assert response.status_code == 200
    assert "attachment" in response["Content-Disposition"]
    return b"".join(response.streaming_content)


def downloaded(screen, label, index=0):
    return fetched(screen.client, screen.links(label)[index])


def zipped(screen):
    [address] = screen.main.xpath("//main//a[contains(@href, '/file/')]/@href")
    with ZipFile(io.BytesIO(fetched(screen.client, address))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
