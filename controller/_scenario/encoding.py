"""From a file's bytes to its text, whatever saved it."""

import codecs
import re
import warnings

from controller._errors import InputError


def decode(data: bytes, origin: str, max_bytes: int) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess: Windows-1252, for what is no Unicode."""
    if len(data) > max_bytes:
        raise InputError(f"{origin}: larger than the limit of {max_bytes:,} bytes")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        return data.decode(encoding), False
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise InputError(f"{origin}: not text in a known encoding; save it as UTF-8") from None
        return data.decode("cp1252", "replace"), True


def decode_scenario(data: bytes, origin: str, max_bytes: int) -> str:
    """A guess that touches more than comments is said, or refused if it gives no Western word."""
    text, guessed = decode(data, origin, max_bytes)
    for number, line in enumerate(text.splitlines() if guessed else [], 1):
        content = re.sub(r"(^|\s)#[^'\"]*$|^\s*#.*", "", line).replace("\xa0", " ").strip()
        if re.search(r"[^\x00-\x7f]{3}|\ufffd", content):
            raise InputError(f"{origin}, line {number}: not text in a known encoding; save it as UTF-8")
        if not content.isascii():
            warnings.warn(f"{origin}, line {number} is not UTF-8, and was read as {content!r}", stacklevel=4)
    return text
