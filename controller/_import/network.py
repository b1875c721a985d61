"""A .net.xml as sumolib reads it, and the ways through it."""

from pathlib import Path
from typing import Any, TypeAlias

from sumolib.net import NetReader

from controller._errors import InputError
from controller._import.xml_text import Element, parse, root_of

# sumolib's classes, which have no types.
Net: TypeAlias = Any
Edge: TypeAlias = Any
Lane: TypeAlias = Any


def read_network(path: Path) -> Net:
    """Raises InputError."""
    if (root := root_of(path)).tag != "net":
        raise root.error("is not a network, which netconvert or netedit writes as <net>")
    reader = NetReader(withInternal=True, withFoes=False, withPrograms=True)

    def start(element: Element) -> None:
        if element.tag == "lane":
            for name in ("length", "speed", "width"):
                element.number(name, 1)
        elif element.tag == "edge" and "id" in element.attributes and not element.attributes.get("function"):
            for name in ("from", "to"):
                element.text(name)
        elif element.tag == "connection" and (via := element.attributes.get("via")):
            edge, _, index = via.rpartition("_")
            if not (
                reader.getNet().hasEdge(edge)
                and index in map(str, range(reader.getNet().getEdge(edge).getLaneNumber()))
            ):
                raise element.error(f"leads via the lane {via!r}, which is not there")
        element.attributes.setdefault("intLanes", "")
        if element.attributes.get("acceleration") == "true":
            element.attributes["acceleration"] = "1"
        try:
            reader.startElement(element.tag, element.attributes)
        except KeyError as error:
            raise element.error(f"needs {error}, which is not there") from None
        except (ValueError, IndexError, AttributeError, TypeError) as error:
            raise element.error(f"cannot be read: {error}") from None

    try:
        for _ in parse(path, start, reader.endElement):
            pass
    except KeyError as error:
        raise InputError(f"{path}: an edge names {error}, which is not there") from None
    return reader.getNet()


def is_left_hand(path: Path) -> bool:
    """Whether the network's traffic keeps to the left."""
    return root_of(path).attributes.get("lefthand", "").lower() in ("true", "1", "yes", "on", "x")


def lanes_of(edge: Edge) -> list[Lane]:
    """Those for motor traffic, from the right."""
    return [
        lane for lane in edge.getLanes() if any(map(lane.allows, ("passenger", "truck", "bus", "custom1")))
    ]


def lane_named(net: Net, name: str, user: Element) -> Lane:
    """Raises InputError."""
    edge = name.rpartition("_")[0]
    for lane in net.getEdge(edge).getLanes() if net.hasEdge(edge) else ():
        if lane.getID() == name:
            return lane
    raise user.error(f"names the lane {name!r}, which the network lacks")


def is_road(edge: Edge) -> bool:
    """Neither within a junction, nor a path or a track."""
    return not edge.getFunction() and bool(lanes_of(edge))


def successors(edge: Edge) -> list[Edge]:
    """Without turning round."""
    return [onto for onto in edge.getOutgoing() if is_road(onto) and not _turns_round(edge, onto)]


def _turns_round(edge: Edge, onto: Edge) -> bool:
    """A stray point in a shape makes netconvert label the way straight on so, but does not move its ends."""
    if any(link.getDirection() not in "tT" for link in edge.getOutgoing()[onto]):
        return False
    (ax, ay), (bx, by), (cx, cy) = (
        node.getCoord()[:2] for node in (edge.getFromNode(), edge.getToNode(), onto.getToNode())
    )
    return bool((bx - ax) * (cx - bx) + (by - ay) * (cy - by) <= 0)


def predecessors(edge: Edge) -> list[Edge]:
    """Likewise."""
    return [before for before in edge.getIncoming() if is_road(before) and edge in successors(before)]


def junction_m(net: Net, edge: Edge, following: Edge) -> float:
    """The length of the way from one onto the other."""
    via, length_m, seen = edge.getOutgoing()[following][-1].getViaLaneID(), 0.0, set()
    while via and via not in seen and net.hasEdge(via.rpartition("_")[0]):
        seen.add(via)
        inner = net.getEdge(via.rpartition("_")[0])
        length_m += inner.getLength()
        via = next((c.getViaLaneID() for c in inner.getOutgoing().get(following, ())), "")
    return length_m
