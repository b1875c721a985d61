"""A .sumocfg: the files that it names, and its times."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from controller._import.findings import Finding, Findings
from controller._import.xml_text import Element, elements, root_of

_SYNONYMS = {"n": "net-file", "net": "net-file", "r": "route-files", "routes": "route-files"}
_SYNONYMS |= {"a": "additional-files", "additional": "additional-files"}
_SYNONYMS |= {"b": "begin", "e": "end", "srand": "seed"}
_READ = {"net-file", "additional-files", "route-files", "step-length", "seed", "scale", "begin", "end"}
_MAX_INCLUDES = 10


@dataclass
class Configuration:
    """None stands for what it does not say."""

    net: Path
    files: list[Path] = field(default_factory=list)  # additional ones, then routes
    step_s: float | None = None
    seed: int | None = None
    begin_s: float = 0.0
    end_s: float | None = None
    scale: float = 1.0

    def elements(self, findings: Findings) -> Iterator[Element]:
        """Of all its files but the network."""
        for path in self.files:
            yield from _with_includes(path, findings, _MAX_INCLUDES)


def read_configuration(path: Path, findings: Findings) -> Configuration:
    """A network on its own stands for a configuration that names nothing else."""
    root = root_of(path)
    if root.tag == "net":
        return Configuration(path)
    if not root.tag.lower().endswith("configuration"):
        raise root.error(
            "is no network or configuration; give a .net.xml, or a .sumocfg that names this file"
        )
    options: dict[str, Element] = {}
    for option in (leaf for top in elements(path, with_content=True) for leaf in _leaves(top)):
        if options.setdefault(_SYNONYMS.get(option.tag, option.tag), option) is not option:
            raise option.error("is given twice")
    for name in options.keys() & _READ:
        _fill_in_variables(options[name])
    if not (nets := _files(options.pop("net-file", None), findings)):
        raise root.error("names no net-file")
    found = Configuration(nets[0])
    for name in ("additional-files", "route-files"):
        found.files += _files(options.pop(name, None), findings)
    if step := options.pop("step-length", None):
        found.step_s = step.time_s("value")
        if found.step_s < 0.001:
            raise step.error(f"is {found.step_s:g} s, but must be at least 0.001")
    if seed := options.pop("seed", None):
        found.seed = int(seed.number("value", least=-(2**31))) % 2**31
    if scale := options.pop("scale", None):
        found.scale = scale.number("value")
    if begin := options.pop("begin", None):
        found.begin_s = max(begin.time_s("value"), 0)
    if (end := options.pop("end", None)) and (end_s := end.time_s("value")) >= 0:  # -1 stands for none.
        if end_s <= found.begin_s:
            raise end.error(f"is {end_s:g} s, which is not after the begin at {found.begin_s:g} s")
        found.end_s = end_s
    for name in options:
        findings.add(Finding.OPTION, name)
    return found


def _leaves(element: Element) -> Iterator[Element]:
    element.attributes.setdefault("value", element.attributes.get("v", element.content.strip()))
    if element.attributes.get("value", "").strip():
        yield element
    for child in element.children:
        yield from _leaves(child)


def _fill_in_variables(option: Element) -> None:
    """${NAME} stands for a variable of the environment, and a leading ~ for the home folder."""

    def value_of(found: re.Match[str]) -> str:
        if found[1] not in os.environ:
            raise option.error(f"uses {found[0]}, but the environment has no such variable")
        return os.environ[found[1]]

    text = re.sub(r"(^|,)~(?=/)", r"\1${HOME}", option.text("value"))
    option.attributes["value"] = re.sub(r"\$\{(.+?)\}", value_of, text)


def _with_includes(path: Path, findings: Findings, levels_left: int) -> Iterator[Element]:
    for element in elements(path):
        if element.tag != "include":
            yield element
        elif levels_left:
            yield from _with_includes(
                _find(element, element.text("href"), findings), findings, levels_left - 1
            )
        else:
            raise element.error(f"runs in a circle, or past the limit of {_MAX_INCLUDES} files")


def _files(option: Element | None, findings: Findings) -> list[Path]:
    """Commas stand between them, and in old files also spaces or semicolons."""
    if not option:
        return []
    names = []
    for name in filter(None, map(str.strip, option.text("value").split(","))):
        names += re.split(r"(?i)(?:(?<=\.xml)|(?<=\.gz))[;\s]+", name)
    return [_find(option, name, findings) for name in names if name]


def _find(element: Element, name: str, findings: Findings) -> Path:
    """One that was named on another machine is looked for beside the file that names it, in any case."""
    folder = element.path.parent
    for spelling in (name, unquote(name).replace("\\", "/")):
        if (
            len(spelling) < 1000
            and max(map(len, spelling.split("/"))) < 250
            and (folder / spelling).is_file()
        ):
            return folder / spelling
    parts = spelling.split("/")
    is_absolute = re.match(r"/|[A-Za-z]:/", spelling)
    for first in range(1, len(parts)) if is_absolute else [0]:
        if (path := _in_any_case(folder, parts[first:])) and path.is_file():
            findings.add(Finding.FILE_RENAMED, f"{name} as {path}")
            return path
    raise element.error(f"names {name}, which is not there")


def _in_any_case(folder: Path, parts: list[str]) -> Path | None:
    for part in filter(lambda part: part not in ("", "."), parts):
        entries = [*folder.iterdir(), folder / ".."] if folder.is_dir() else []
        if not (matches := [entry for entry in entries if entry.name.lower() == part.lower()]):
            return None
        folder = min(matches)
    return folder
