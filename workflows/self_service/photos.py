"""Photos of meters, as files in HOME/photos."""

import secrets
from io import BytesIO
from pathlib import Path

from django.conf import settings

from common.errors import Fault, Refusal
from common.text import Message

_MOST_PIXELS = 64_000_000
_STORED_SIZE = (1600, 1600)


def as_small_jpeg(upload: bytes) -> bytes:
    """Return the picture drawn anew: upright, small, and without the place where it was taken."""
    from PIL import Image, ImageOps

    cause = Message("We cannot read this photo. Please send a JPEG, PNG or WebP picture.")
    try:
        with Image.open(BytesIO(upload), formats=["JPEG", "PNG", "WEBP"]) as opened:
            # A JPEG is then decoded at a fraction of its size.
            opened.draft("RGB", _STORED_SIZE)
            if opened.width * opened.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            opened.thumbnail(_STORED_SIZE)
            picture = ImageOps.exif_transpose(opened).convert("RGB")
    except Image.DecompressionBombError:
        raise Refusal(Fault(Message("This photo is too large."), column="photo")) from None
    except (OSError, ValueError, SyntaxError):
        raise Refusal(Fault(cause, column="photo")) from None
    picture.info.clear()
    picture.save(stored := BytesIO(), "JPEG", quality=80)
    return stored.getvalue()


def _path(name: str) -> Path:
    return Path(settings.HOME) / "photos" / name


def keep(jpeg: bytes) -> str:
    path = _path(f"{secrets.token_hex(16)}.jpg")
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.write_bytes(jpeg)
    return path.name


def read(name: str) -> bytes | None:
    return _path(name).read_bytes() if name and _path(name).is_file() else None


def remove(name: str) -> None:
    if name:
        _path(name).unlink(missing_ok=True)
