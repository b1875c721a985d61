"""Traffic lights on on-ramps, as meters."""

from itertools import groupby
from typing import Any

from controller._import.findings import Finding, Findings, counted
from controller._import.line import Line
from controller._import.network import Edge, predecessors
from controller._import.ramps import Ramp
from controller._import.xml_text import Element
from controller._scenario.road import START

# A phase's length, and a letter for each of the light's connections.
_Programme = list[tuple[float, str]]

_GO = "GgsOo"
# A queue of SUMO's default cars loses this much of each green in starting, and then passes at this headway.
_START_S, _HEADWAY_S = 1.5, 2.0


def meter_settings(
    logics: list[Element], line: Line, ramps: list[Ramp], findings: Findings
) -> list[dict[str, Any]]:
    """`logics` are the programmes of the additional files, which replace the network's."""
    lights = {light.getID(): light for light in line.net.getTrafficLights()}
    programmes = {name: _last_programme(light) for name, light in lights.items()}
    for logic in logics:
        if logic.text("id") not in lights:
            raise logic.error("is for a traffic light that the network lacks")
        phases = [child for child in logic.children if child.tag == "phase"]
        if phases:
            programmes[logic.name] = [(phase.time_s("duration"), phase.text("state")) for phase in phases]

    meters: list[dict[str, Any]] = []
    names = {START, *(ramp.name for ramp in ramps)}
    unused = dict.fromkeys(lights)
    for ramp in ramps:
        for ways in _ways_onto(ramp, line):
            name = ways[0].getTLSID()
            if name in lights and _stops_only(ways, lights[name], programmes[name]):
                meter = {"ramp": ramp.name, "veh_per_h": _rate_veh_per_h(ways, programmes[name])}
                meters.append(meter if name in names else meter | {"name": name})
                names.add(name)
                unused.pop(name, None)
                findings.add(Finding.METER, f"{name} on {ramp.name}")
                break
    if meters:
        findings.add(Finding.COUNTED, things=counted(len(meters), "ramp meter"))
    if unused:
        findings.add(Finding.TRAFFIC_LIGHT, *unused)
    return meters


def _last_programme(light: Any) -> _Programme:
    """SUMO starts with the one that it has loaded last."""
    programmes = list(light.getPrograms().values())
    return (
        [(float(phase.duration), phase.state) for phase in programmes[-1].getPhases()] if programmes else []
    )


def _ways_onto(ramp: Ramp, line: Line) -> list[list[Any]]:
    """sumolib's connections at each junction of an on-ramp's link, from the main line back to a crossing."""
    if ramp.is_exit or not ramp.link:
        return []
    junctions = [ramp.link.getOutgoing()[line.edges[ramp.place]]]
    edge: Edge = ramp.link
    seen = {edge}
    while feeding := [before for before in predecessors(edge) if before not in line.places]:
        junctions.append([way for before in feeding for way in before.getOutgoing()[edge]])
        if len(feeding) > 1 or feeding[0] in seen:
            break
        seen.add(edge := feeding[0])
    return junctions


def _stops_only(ways: list[Any], light: Any, programme: _Programme) -> bool:
    """Whether all other traffic always has green. A light that stops that too is a crossing's."""
    others = {index for *_, index in light.getConnections()} - {way.getTLLinkIndex() for way in ways}
    return bool(programme) and all(state[i : i + 1] in _GO for _, state in programme for i in others)


def _rate_veh_per_h(ways: list[Any], programme: _Programme) -> float | None:
    """With a queue before each lane, and at least one vehicle for each green. None if it is never red."""
    cycle_s, vehicles = sum(duration_s for duration_s, _ in programme), 0.0
    for index in {way.getFromLane(): way.getTLLinkIndex() for way in ways}.values():
        phases = [(duration_s, state[index : index + 1] in _GO) for duration_s, state in programme]
        if cycle_s <= 0 or all(goes for _, goes in phases):
            return None
        first_stop = [goes for _, goes in phases].index(False)  # A green may run over the cycle's end.
        for goes, spell in groupby(phases[first_stop:] + phases[:first_stop], lambda phase: phase[1]):
            if goes:
                vehicles += max((sum(duration_s for duration_s, _ in spell) - _START_S) / _HEADWAY_S, 1)
    return round(3600 * vehicles / cycle_s, 1)
