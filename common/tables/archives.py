"""Zip files, opened within limits."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from common.tables import limits
from common.text import Message

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Archive:
    def __init__(self, data: bytes, *, file_name: str) -> None:
        limits.check_size(len(data), file_name=file_name)
        self.file_name = file_name
        # Counted before the directory is loaded, which takes memory for each entry.
        if data.count(b"PK\x01\x02") > limits.ARCHIVE_MEMBERS:
            cause = Message(
                "The archive holds more than the limit of %(limit)s files.",
                limit=limits.ARCHIVE_MEMBERS,
            )
            raise limits.refusal(cause, file_name)
        with self._refusing_damage():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        self.members = {
            member.filename: member
            for member in self._zip.infolist()
            if not member.filename.endswith("/")
        }
        self.check_unpacked_size(limits.UNPACKED_BYTES)
        if any(
            member.flag_bits & 1
            # Only these two are unpacked piece by piece.
            or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            for member in self.members.values()
        ):
            cause = Message("The archive has a password or an unusual packing. Unpack it first.")
            raise limits.refusal(cause, file_name)

    def check_unpacked_size(self, limit: int) -> None:
        # zipfile never returns more than the size that a member declares.
        size = sum(member.file_size for member in self.members.values())
        packed = sum(member.compress_size for member in self.members.values())
        if size > min(limit, max(limits.PACKING_RATIO_FROM_BYTES, packed * limits.PACKING_RATIO)):
            cause = Message(
                "The file unpacks to %(size)s MB. The limit is %(limit)s MB, and %(ratio)s times"
                " the packed size.",
                size=size // limits.MEGABYTE,
                limit=limit // limits.MEGABYTE,
                ratio=limits.PACKING_RATIO,
            )
            raise limits.refusal(cause, self.file_name)

    def pieces(self, name: str) -> Iterator[bytes]:
        with self._refusing_damage():
            if name not in self.members:
                raise zipfile.BadZipFile(name)
            with self._zip.open(self.members[name]) as stream:
                while piece := stream.read(64 * 1024):
                    yield piece

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE:
            cause = Message("The file is damaged or incomplete. Save or download it again.")
            raise limits.refusal(cause, self.file_name) from None


def unzip(data: bytes, *, file_name: str) -> dict[str, bytes]:
    """Return the files of an archive by name, without what macOS adds to it."""
    archive = Archive(data, file_name=file_name)
    archive.check_unpacked_size(limits.FILE_BYTES)
    return {
        name: b"".join(archive.pieces(name))
        for name in archive.members
        if not name.startswith("__MACOSX/") and not name.endswith(".DS_Store")
    }
