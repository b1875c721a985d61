"""What reading and interpreting can come across, each with the words in which the account gives it."""

from collections import defaultdict
from enum import Enum

HEADINGS = _TAKEN, _APPROXIMATED, _LEFT_OUT, _NEXT = "Taken", "Approximated", "Left out", "Next"


class Finding(Enum):
    """A heading, and a sentence with a place for each of its values."""

    BICYCLE_MODEL = _TAKEN, "the bicycle model, with our default wheelbase and limits, for"
    BOUNDARIES = _TAKEN, "the main route's boundary curves, within 0.1 m"
    COUNTED = _TAKEN, "{things}"
    DEMAND = _TAKEN, "a demand of {vehicles}, as {flows}"
    DIVIDER = _TAKEN, "the left boundaries, as a divider that can move in {sections} equal sections"
    LEFT_HAND = (
        _TAKEN,
        "left-hand traffic: world positions and pictures are mirrored, and left and right below swap",
    )
    LOOPS = _TAKEN, "{loops}, as {sites} across the road or a ramp"
    MAIN_LINE = (
        _TAKEN,
        "the main line from {ends}: {length_m:,.0f} m, with lanes {width} m wide in all",
    )
    RAMP_TAPERS = _TAKEN, "the tapers of ramps, from their routes' boundary curves"
    SEED = _TAKEN, "the seed, {seed}"
    STEP = _TAKEN, "the step, {step_s:g} s"
    TIMES = _TAKEN, "the time from {begin_s:g} s, which is our 0, to {end_s:g} s"
    TYPES = _TAKEN, "vehicle types"

    CURVES = (
        _APPROXIMATED,
        "the road's shape, smoothed into {curves}, within {within_m:.1f} m of the network's",
    )
    STRAIGHTENED = _APPROXIMATED, "the road is straightened; import it with --curves to keep its shape"
    CLOSURE_MOVED = (
        _APPROXIMATED,
        "closed lanes are moved to the nearer edge, and leave the widest vehicle a way, on",
    )
    DEPARTURES_SPREAD = _APPROXIMATED, "departures are spread evenly within intervals of {width_s:g} s"
    DESIRED_SPEEDS = _APPROXIMATED, "desired speeds are {lowest:g} to {highest:g} m/s, {source}"
    DIRECTION_LENGTHENED = (
        _APPROXIMATED,
        "the {which} direction is the shorter, and runs on for {by_m:,.0f} m",
    )
    FILE_RENAMED = _APPROXIMATED, "files that were found under another name"
    FLOWS_ADDED = _APPROXIMATED, "like flows that overlap in time are added up, and spread evenly"
    FLOWS_MERGED = _APPROXIMATED, "each origin and destination has one mixture of types, and no departSpeed"
    LANE_LIMITS = _APPROXIMATED, "where lanes differ in their limit, the highest holds"
    LANE_TAPERS = _APPROXIMATED, "lanes begin and end on the left, over {taper_m:g} m"
    LOOP_FOR_TYPES = _APPROXIMATED, "detectors that are for some types count all"
    LOOP_ON_LINK = (
        _APPROXIMATED,
        "loops on links count all of the nearest ramp's vehicles, where it meets the road",
    )
    LOOP_PERIODS = _APPROXIMATED, "all loops have the shortest of their periods"
    METER = _APPROXIMATED, "traffic lights on ramps are meters, at the mean rate of their phases' durations"
    NO_DEPART_SPEED = (
        _APPROXIMATED,
        "vehicles whose departSpeed is no number, or that start on a side road, enter as fast as is safe",
    )
    NO_END = _APPROXIMATED, "with no end given, the run lasts {duration_s:,} s, until all can have left"
    NO_STEP = _APPROXIMATED, "with no step-length given, the step is our usual 0.25 s"
    OPPOSITE_MOVED = (
        _APPROXIMATED,
        "the directions lie side by side, which moves the opposite start by {by_m:,.0f} m",
    )
    PROBABILITY_PER_SECOND = _APPROXIMATED, "a probability counts per second, and gives Poisson arrivals"
    PROBABILITY_PER_STEP = (
        _APPROXIMATED,
        "a probability counts per step, as in TrafficFluid-Sim, and gives Poisson arrivals",
    )
    RAMP_BOUNDARY_ODD = _APPROXIMATED, "ramps whose boundaries are no single taper lie along their lanes"
    RAMP_LENGTHENED = _APPROXIMATED, "ramps too short to be driven are lengthened"
    RAMP_MOVED_IN = _APPROXIMATED, "ramps near the road's ends are shortened or moved in"
    RAMP_ON_LEFT = _APPROXIMATED, "ramps on the left are moved to the right"
    RAMP_WIDENED = _APPROXIMATED, "ramps too narrow for the widest vehicle are widened"
    RAMP_WITHOUT_LANE = (
        _APPROXIMATED,
        "ramps with no lane of their own on the right get one of {length_m:g} m",
    )
    RANDOM_NUMBER = _APPROXIMATED, "random flows with a number have that many on average"
    RIGHT_BOUNDARY_STRAIGHTENED = (
        _APPROXIMATED,
        "the right boundary is straight, and the left one makes up the width",
    )
    RING_FILLED = _APPROXIMATED, "all vehicles stand on the ring from the start, and stay"
    RING_WIDTH = _APPROXIMATED, "the ring returns to its first width just before it closes"
    ROUTE_BEGINS_ON_ROAD = _APPROXIMATED, "routes that begin on the main line begin at the entrance before"
    ROUTE_COMES_BACK = _APPROXIMATED, "routes that leave the main line and come back stay on it"
    ROUTE_ENDS_ON_ROAD = _APPROXIMATED, "routes that end on the main line go on to the next exit"
    SIGN_FOR_SOME_LANES = _APPROXIMATED, "speed signs for some lanes hold for all"
    STRETCH_CUT = _APPROXIMATED, "area detectors that reach beyond the main line cover only their part of it"
    STRETCH_ON_LINK = _APPROXIMATED, "area detectors on links cover the nearest ramp's lane, and its queue"
    STEP_CHANGED = _APPROXIMATED, "the step is {step_s:g} s, the nearest that suits the controller"
    TYPE_NOT_FOR_MOTORWAYS = _APPROXIMATED, "slow types that the lanes allow drive among the cars, as in SUMO"

    BOUNDARY_OFF_AXIS = _LEFT_OUT, "boundaries, since the road does not run along the x axis"
    BOUNDARY_TWICE = _LEFT_OUT, "boundaries of routes whose road has another route's"
    DEMAND_ATTRIBUTE = _LEFT_OUT, "what flows and vehicles say besides route, type, time and speed"
    DEMAND_NOT_ALLOWED = _LEFT_OUT, "demand whose class may not use the lanes that were taken"
    DEMAND_OFF_ROAD = _LEFT_OUT, "demand that never meets the main line"
    DEMAND_UNROUTED = (
        _LEFT_OUT,
        "demand between districts, junctions, places or stops; route it with duarouter",
    )
    EARLY_FLOW = _LEFT_OUT, "flows that end before the begin"
    EARLY_VEHICLE = _LEFT_OUT, "vehicles that depart before the begin"
    LANE_NOT_FOR_CARS = _LEFT_OUT, "lanes for pedestrians, bicycles or trams, on"
    LANE_RESTRICTION = _LEFT_OUT, "lanes' restrictions to some classes, on"
    LOOP_ON_PATH = _LEFT_OUT, "loops on lanes for pedestrians, bicycles or trams"
    LOOP_ON_SIDE_ROAD = _LEFT_OUT, "loops on side roads"
    OPTION = _LEFT_OUT, "options (those that stock SUMO knows can go into sumo.options)"
    OTHER_ELEMENT = _LEFT_OUT, "other elements"
    PATH = _LEFT_OUT, "paths and tracks"
    PERSON = _LEFT_OUT, "persons and containers"
    RAMP_LEFT_BOUNDARY = _LEFT_OUT, "left boundaries of ramps' routes; vehicles choose where to move over"
    RAMP_ON_RING = _LEFT_OUT, "ramps, which a ring cannot have"
    REROUTING = _LEFT_OUT, "what rerouters do besides closing lanes to cars"
    ROUTE_STOP = _LEFT_OUT, "stops on routes"
    SIDE_ROAD = _LEFT_OUT, "side roads"
    SIGN_OFF_ROAD = _LEFT_OUT, "speed signs and closings on ramps and side roads"
    SIGN_RAISES = _LEFT_OUT, "steps of speed signs that raise a lane's limit"
    STRETCH_OFF_ROAD = _LEFT_OUT, "area detectors on side roads"
    STOP_LINE = _LEFT_OUT, "stops and level crossings"
    TRAFFIC_LIGHT = _LEFT_OUT, "traffic lights that are no ramp meters"
    TYPE_ATTRIBUTE = _LEFT_OUT, "what types say of their drivers and looks"
    TYPE_SCALE = _LEFT_OUT, "the scale of types within a distribution; change their probabilities instead"
    TYPE_UNUSED = _LEFT_OUT, "types that no vehicle on this road uses"
    WAITING_VEHICLE = _LEFT_OUT, "vehicles that wait for a person or a container"

    FIXED_LINE = _NEXT, "The line between the directions is fixed. To let it move, add divider: {{}}."
    MAYBE_A_RING = _NEXT, "If the road is meant as a ring, import it with --ring."
    NO_DEMAND = (
        _NEXT,
        (
            "There is no demand. Add --set demand.veh_per_h=3000, or to the scenario "
            "demand: {{flows: [{{from: {start}, to: {end}, veh_per_h: 3000}}]}}, with any ramps' names."
        ),
    )
    RING_DENSITY = _NEXT, "{cause}, so the ring has {density} veh/km. Change that with --density."


class Findings:
    """By finding and its values, the names of the things that it is about."""

    def __init__(self) -> None:
        self.names: dict[tuple[Finding, tuple[tuple[str, object], ...]], dict[str, None]] = defaultdict(dict)

    def add(self, finding: Finding, *names: str, **values: object) -> None:
        """The same finding again only adds its names."""
        self.names[finding, tuple(values.items())].update(dict.fromkeys(names))


def counted(count: float, noun: str) -> str:
    """Such as '1 ramp' or '1,200 vehicles'."""
    return f"1 {noun}" if round(count) == 1 else f"{count:,.0f} {noun}s"
