"""XML as SUMO reads it."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree import ElementTree

from controller._road import Array

Row = tuple[str, dict[str, object]]


def add(parent: ElementTree.Element, tag: str, attributes: Mapping[str, object]) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def write_xml(path: Path, root: str, rows: Iterable[Row]) -> None:
    tree = ElementTree.Element(root)
    for row in rows:
        add(tree, *row)
    write_tree(path, tree)


def write_tree(path: Path, tree: ElementTree.Element) -> None:
    ElementTree.indent(tree)
    path.write_bytes(ElementTree.tostring(tree, encoding="utf-8", xml_declaration=True))


def shape(points: tuple[Array, Array]) -> str:
    return " ".join(f"{x:.4f},{y:.4f}" for x, y in zip(*points, strict=True))
