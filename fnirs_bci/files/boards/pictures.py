"""A board's pictures. A scene names each by its digest, so that no path reaches a recording."""

import hashlib
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from fnirs_bci.errors import UserError
from fnirs_bci.files.output import replacing

MOST_PICTURE_BYTES = 20_000_000
_SIGNATURES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpeg", b"GIF8": "gif", b"BM": "bmp"}


def picture_type(content: bytes) -> str:
    """Return a picture's media subtype, or an empty string if it is none that can be shown."""
    if content[8:12] == b"WEBP":
        return "webp"
    known = (name for start, name in _SIGNATURES.items() if content.startswith(start))
    return next(known, "svg+xml" if b"<svg" in content[:2000] else "")


def read_picture(path: Path) -> bytes:
    try:
        content = path.read_bytes() if path.stat().st_size <= MOST_PICTURE_BYTES else b""
    except OSError as error:
        raise UserError(
            f"Cannot read the picture {path}: {error.strerror}. Check the path."
        ) from None
    if not picture_type(content):
        raise UserError(f"{path} is not a picture of at most 20 MB. Save it as PNG or JPEG.")
    return content


def keep_picture(content: bytes) -> str:
    """Put a picture where the screens find it, and return its name. Without one, that is empty."""
    name = hashlib.sha256(content).hexdigest()[:24] if content else ""
    with suppress(UserError):  # a tile still has its words
        if name and not picture_path(name).exists():
            with replacing(picture_path(name)) as draft:
                draft.write_bytes(content)
    return name


def picture_path(name: str) -> Path:
    return user_cache_path("fnirs-bci") / "pictures" / Path(name).name
