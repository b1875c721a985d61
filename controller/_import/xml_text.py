"""XML as people save it. No entity is expanded, and nothing is fetched."""

import codecs
import gzip
import math
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from controller._errors import InputError, describe_os_error

MAX_BYTES = 500_000_000
_CHUNK_BYTES = 1 << 22
_MAX_DEPTH = 30
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}


@dataclass
class Element:
    """Knows where it stands, so that its errors can say so."""

    tag: str
    attributes: dict[str, str]
    path: Path
    line: int
    children: list["Element"] = field(default_factory=list)
    content: str = ""  # the text between its tags, where that was asked for

    @property
    def name(self) -> str:
        """Its id, or else its tag."""
        return self.attributes.get("id", self.tag)

    def error(self, cause: str) -> InputError:
        """To be raised."""
        named = f" {self.name!r}" if "id" in self.attributes else ""
        return InputError(f"{self.path}, line {self.line}: {self.tag}{named} {cause}")

    def text(self, name: str) -> str:
        """An attribute that must be there."""
        if name not in self.attributes:
            raise self.error(f"has no {name}")
        return self.attributes[name]

    def number(self, name: str, default: float | None = None, least: float = 0) -> float:
        """Without a default it must be there."""
        if default is not None and name not in self.attributes:
            return default
        return self.read(self.text(name), name, least)

    def numbers(self, name: str, least: float = -math.inf) -> list[float]:
        """With spaces between them."""
        return [self.read(word, name, least) for word in self.attributes.get(name, "").split()]

    def time_s(self, name: str, default: float | None = None) -> float:
        """In seconds, or as [days:]hours:minutes:seconds."""
        parts = self.attributes.get(name, "").split(":")
        if len(parts) not in (3, 4):
            return self.number(name, default, least=-1)
        return sum(self.read(p, name) * s for p, s in zip(parts[::-1], (1, 60, 3600, 86400), strict=False))

    def read(self, text: str, name: str, least: float = 0) -> float:
        """A number within the named attribute."""
        try:
            if least <= (value := float(text)) < 1e12 and value > -1e12:
                return value
        except ValueError:
            pass
        bound = f" of at least {max(least, 0):g}" if least > -math.inf else ""
        point = ", written with a decimal point" if "," in text else ""
        raise self.error(f"has {name}={self.attributes[name][:40]!r}, which must be a number{bound}{point}")


def root_of(path: Path) -> Element:
    """Without its children."""
    found: list[Element] = []
    for _ in parse(path, found.append, lambda _: None):
        if found:
            break
    return found[0]


def elements(path: Path, with_content: bool = False) -> Iterator[Element]:
    """The root's children, each whole. Only a few are in memory at a time."""
    unclosed: list[Element] = []
    whole: list[Element] = []

    def start(element: Element) -> None:
        if len(unclosed) == _MAX_DEPTH:
            raise element.error(f"is nested deeper than the limit of {_MAX_DEPTH} levels")
        unclosed.append(element)

    def end(_tag: str) -> None:
        element = unclosed.pop()
        if unclosed:
            (whole if len(unclosed) == 1 else unclosed[-1].children).append(element)

    def add_content(text: str) -> None:
        unclosed[-1].content += text

    for _ in parse(path, start, end, add_content if with_content else None):
        yield from whole
        whole.clear()


def parse(
    path: Path,
    start: Callable[[Element], None],
    end: Callable[[str], None],
    content: Callable[[str], None] | None = None,
) -> Iterator[None]:
    """Call these for each tag, and pause after each part of the file. Raises InputError."""
    parser = expat.ParserCreate("utf-8")

    def refuse_entities(*_: object) -> None:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: declares an entity; write its text out")

    parser.StartElementHandler = lambda tag, given: start(Element(tag, given, path, parser.CurrentLineNumber))
    parser.EndElementHandler, parser.EntityDeclHandler = end, refuse_entities
    parser.CharacterDataHandler = content
    try:
        for text in _texts(path):
            parser.Parse(text.encode(errors="surrogateescape"), False)
            yield
        parser.Parse(b"", True)
        yield
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if cause == expat.errors.XML_ERROR_INVALID_TOKEN:
            cause += "; look for a stray <, & or quote, or for text that is not in the declared encoding"
        raise InputError(f"{path}, line {error.lineno}: broken XML: {cause}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile, UnicodeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    except OSError as error:
        raise InputError(describe_os_error(error)) from None


def _texts(path: Path) -> Iterator[str]:
    """A byte that does not decode is passed on, for the parser to name its line."""
    if not path.is_file():
        raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
    with path.open("rb") as raw:
        packed = raw.peek(2).startswith(b"\x1f\x8b")
        file = gzip.GzipFile(fileobj=raw) if packed else raw
        # Seeking in a packed file unpacks it, which is far quicker than parsing it.
        if (file.seek(MAX_BYTES + 1) if packed else path.stat().st_size) > MAX_BYTES:
            unit = "MB unpacked" if packed else "MB"
            raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 10**6} {unit}")
        file.seek(0)
        data = file.read(_CHUNK_BYTES)
        decoder = codecs.getincrementaldecoder(_encoding(path, data))("surrogateescape")
        while data:
            yield decoder.decode(data)
            data = file.read(_CHUNK_BYTES)


def _encoding(path: Path, head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    declared = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", head[:200])
    encoding = declared[1].decode() if declared else "utf-8"
    try:
        return encoding if "<".encode(encoding) == b"<" else "utf-8"  # It has been saved anew since.
    except (LookupError, UnicodeError):
        raise InputError(f"{path}, line 1: unknown encoding {encoding}; save it as UTF-8") from None
