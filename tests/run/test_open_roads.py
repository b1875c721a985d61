import gc
import tracemalloc

import numpy as np
import pytest
from helpers import TRUCKS, scenario, staged, table, trajectories

import controller


def run(name, out=None, **keys):
    s = controller.run(scenario(name, **keys), out, trajectories=bool(out))
    assert (s.collisions, s.road_departures) == (0, 0)
    assert s.vehicles_demanded == s.vehicles_queued + s.vehicles_on_road + s.vehicles_left
    return s


@pytest.mark.parametrize(("name", "demand"), [("highway", 15_000), ("narrowing", 9000), ("merge", 11_500)])
def test_each_road_serves_its_demand(name, demand):
    s = run(name, duration_s=180, warmup_s=90)
    assert s.vehicles_demanded == demand * 180 // 3600
    assert s.throughput_veh_per_h == pytest.approx(demand, rel=0.04)
    assert s.longest_queue <= 2
    assert s.missed_exits == 0
    assert (s.exits_taken > 15) == (name == "merge")
    assert 0 < s.delay_s < 10 < s.travel_time_s


@pytest.mark.parametrize("name", ["narrowing", "merge"])
def test_trucks_get_through(name):
    s = run(name, "out", vehicles__classes=TRUCKS, duration_s=120, warmup_s=90)
    rows = trajectories("out")
    assert len(set(rows["vehicle"][(rows["length_m"] == 12) & (rows["x_m"] > 1900)])) >= 3
    assert s.slowest_speed_mps > 10


def test_an_overloaded_narrowing_queues_but_keeps_moving():
    road = {"length_m": 600, "left_inset_m": [[250, 0], [400, 3]]}
    s = run("narrowing", road=road, demand__veh_per_h=30_000, duration_s=120, warmup_s=80)
    assert s.vehicles_queued > 100
    assert s.throughput_veh_per_h > 9000


def test_demand_follows_its_profile():
    run("highway", "out", demand__veh_per_h=[[0, 3600], [10, 0], [20, 7200]], duration_s=30.25)
    rows = trajectories("out")
    entries = rows["time_s"][np.unique(rows["vehicle"], return_index=True)[1]]
    assert np.histogram(entries, [0, 10.1, 20.1, 30.1])[0].tolist() == [10, 0, 20]


def test_an_exit_is_taken_only_on_the_ramp():
    def send(api):
        if api.get_current_time_step() == 0:
            for y in (-2, 5):
                api.insert_new_vehicle("leaver", "exit", "IV", 250, y, 20)

    road = {"kind": "open", "length_m": 600, "off_ramp": {"start_m": 200, "exit_m": 300, "end_m": 450}}
    s = staged([], send, road=road, duration_s=20).summary
    assert (s.exits_taken, s.missed_exits, s.vehicles_left) == (1, 1, 2)
    assert "missed their exit: 1 of 2" in s.warnings[0]
    assert s.travel_time_s == pytest.approx((2.5 + 17.5) / 2, abs=0.25)


def test_memory_is_flat_as_vehicles_come_and_go():
    sizes = []

    def measure(done, total):
        if done in (total // 2, total):
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])

    tracemalloc.start()
    try:
        controller.run(scenario("highway", road__length_m=100, duration_s=150, warmup_s=0), progress=measure)
    finally:
        tracemalloc.stop()
    assert sizes[1] - sizes[0] < 100_000  # 312 vehicles pass, and an agent alone holds 3 kB.


def test_a_loop_at_the_very_start_counts_every_vehicle():
    s = run("highway", road__length_m=200, detectors__count=50, demand__veh_per_h=3600, duration_s=40)
    assert s.flow_veh_per_h == pytest.approx(3600, rel=0.02)


def test_a_short_on_ramp_is_entered_slowly_enough():
    ramp = {"start_m": 200, "end_m": 230, "taper_m": 20}
    s = run("merge", road__on_ramp=ramp, demand={"veh_per_h": 0, "ramp_veh_per_h": 360}, duration_s=45)
    assert (s.vehicles_on_road, s.vehicles_queued) == (4, 0)


@pytest.mark.parametrize("shield", [True, False])
@pytest.mark.parametrize(
    ("start", "end", "taper"), [(500, 610, 10), (300, 601, 1)], ids=["short", "ends at once"]
)
def test_a_real_off_ramp_is_taken(start, end, taper, shield):
    road = {"length_m": 700, "off_ramp": {"start_m": start, "exit_m": 600, "end_m": end, "taper_m": taper}}
    s = run(
        "highway",
        "out",
        road=road,
        demand={"veh_per_h": 3000, "exit_share": 0.3},
        duration_s=90,
        safety__shield=shield,
    )
    assert s.missed_exits == 0 < 8 < s.exits_taken
    assert (
        sum(trip["destination"] == "off_ramp" for trip in table("out/trips.csv") if trip["left_s"])
        == s.exits_taken
    )


def test_an_off_ramp_that_nobody_could_take_is_refused_with_the_length_needed():
    with pytest.raises(controller.InputError, match=r"needs 75\.2 m .* move start_m to 1679\.8"):
        run("merge", road__off_ramp={"start_m": 1730, "taper_m": 10})


def test_potential_lines_use_the_ramps_without_stalling():
    s = run(
        "merge",
        strategy__name="potential_lines",
        demand={"veh_per_h": 5000, "ramp_veh_per_h": 500},
        duration_s=150,
    )
    assert s.missed_exits == 0 < 5 < s.exits_taken
    assert s.slowest_speed_mps > 10
