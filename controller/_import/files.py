"""The first step of an import: reading the route files and the additional files."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from controller._import.configuration import Configuration
from controller._import.departures import Departure, read_departure
from controller._import.findings import Findings
from controller._import.xml_text import Element

# The kinds of element that are taken, by tag.
_KINDS = {
    "vType": "type",
    "vTypeDistribution": "type",
    "route": "route",
    "routeDistribution": "route",
    "inductionLoop": "loop",
    "e1Detector": "loop",
    "laneAreaDetector": "stretch",
    "e2Detector": "stretch",
    "entryExitDetector": "stretch",
    "e3Detector": "stretch",
    "tlLogic": "signal",
    "variableSpeedSign": "sign",
    "rerouter": "rerouter",
}
_DEPARTURES = ("flow", "vehicle", "trip")


class Files:
    """Holds the elements by their kind, and counts those of no kind by their tag. Raises InputError."""

    def __init__(self, configuration: Configuration, findings: Findings) -> None:
        self._configuration, self._findings = configuration, findings
        self.of_kind: dict[str, list[Element]] = defaultdict(list)
        self.others: Counter[str] = Counter()
        self.driven: set[str] = set()  # the edges that routes and departures name
        for element in self._elements():
            self._note_edges(element)
            if element.tag in _KINDS:
                self.of_kind[_KINDS[element.tag]].append(element)
            elif element.tag not in _DEPARTURES:
                self.others[element.tag] += 1

    def departures(self) -> Iterator[Departure]:
        """They can be millions, so they are read only now, and not kept."""
        return (read_departure(element) for element in self._elements() if element.tag in _DEPARTURES)

    def _note_edges(self, element: Element) -> None:
        if element.tag in _DEPARTURES or _KINDS.get(element.tag) == "route":
            for key in ("edges", "from", "via", "to"):
                self.driven.update(element.attributes.get(key, "").split())
            for child in element.children:
                self._note_edges(child)

    def _elements(self) -> Iterator[Element]:
        """An interval hands its times to the flows within it."""
        for element in self._configuration.elements(self._findings):
            if element.tag != "interval":
                yield element
                continue
            times = {key: value for key, value in element.attributes.items() if key in ("begin", "end")}
            for child in element.children:
                child.attributes = times | child.attributes
                yield child
