"""SUMO's own outputs, and ours beside them."""

import resource
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import ROOT, lanefree, scenario, small, staged, summary, table, trajectories

import controller
from controller import InputError, RunError
from controller._simulator.outputs import check_whole

LORRY = "HBEFA4/RT_gt14-20t_Euro-VI_A-C"
TRIPINFO = ["--tripinfo-output", "trip.xml", "--device.emissions.probability", 1, "--precision", 6]


def classes(engine):
    truck = {"name": "=heavy truck", "length_m": 12, "width_m": 2.5, "max_desired_speed_mps": 25}
    return [{"name": "car", "length_m": 4.25, "width_m": 1.8}, truck | {"emission_class": engine}]


@pytest.mark.parametrize("engine", [LORRY, "HBEFA3/HDV", "PHEMlight/PC_D_EU4"])
@pytest.mark.slow
def test_trips_agree_with_sumos_own(engine):
    road = {"length_m": 600, "left_inset_m": [[250, 0], [400, 4]]}
    keys = {"road": road, "demand__veh_per_h": 6000, "duration_s": 70, "warmup_s": 0}
    s = controller.run(
        scenario("highway", vehicles__classes=classes(engine), sumo__options=TRIPINFO, **keys),
        "out",
        trajectories=True,
    )
    trips, rows = {trip["vehicle"]: trip for trip in table("out/trips.csv")}, trajectories("out")
    sumos = ElementTree.parse("out/sumo/trip.xml").findall("tripinfo")
    assert len(sumos) == s.vehicles_left == sum(bool(trip["left_s"]) for trip in trips.values()) > 50
    assert len(trips) == s.vehicles_left + s.vehicles_on_road
    for theirs in sumos:
        ours, own_rows = trips[theirs.get("id")], rows["vehicle"] == int(theirs.get("id"))
        names = theirs.get("vType"), ours["vehicle_class"], rows["vehicle_class"][own_rows][0]
        assert names in (("car",) * 3, ("_heavy_truck", "'=heavy truck", "=heavy truck"))
        assert float(theirs.get("departSpeed")) == pytest.approx(rows["vx_mps"][own_rows][0], abs=1e-5)
        assert float(theirs.get("timeLoss")) == pytest.approx(float(ours["delay_s"]), abs=0.15)
        for column, name in (("fuel_g", "fuel_abs"), ("co2_g", "CO2_abs")):
            assert float(ours[column]) == pytest.approx(float(theirs[0].get(name)) / 1000, rel=0.01)
    fuel, metres = (
        sum(float(trip[column]) for trip in trips.values()) for column in ("fuel_g", "distance_m")
    )
    assert s.fuel_g_per_km == pytest.approx(1000 * fuel / metres, rel=1e-4)
    assert s.delay_s == pytest.approx(
        np.mean([float(t["delay_s"]) for t in trips.values() if t["left_s"]]), abs=1e-3
    )
    assert s.warnings == []


def test_entering_at_speed_is_not_charged_as_an_acceleration():
    one_step, many = (
        staged([(10, 5, 25)], duration_s=seconds).summary.fuel_g_per_km for seconds in (0.25, 20)
    )
    assert 30 < one_step == pytest.approx(many)


def test_a_truck_without_an_engine_is_warned_of_and_an_unknown_engine_refused():
    car_engine, own = (
        controller.run(small(vehicles__classes=classes(e), density_veh_per_km=40)) for e in (None, LORRY)
    )
    assert "give it an emission_class" in car_engine.warnings[0]
    assert own.fuel_g_per_km > 1.5 * car_engine.fuel_g_per_km
    with pytest.raises(InputError, match="no emission_class 'HBEFA4/lorry'"):
        controller.run(small(vehicles__classes=classes("HBEFA4/lorry")), "out")
    assert not Path("out").exists()


def test_the_ssm_device_is_warned_of_and_its_files_stay_in_the_runs_folder():
    s = controller.run(small(sumo__options=["--device.ssm.probability", 1], density_veh_per_km=10), "out")
    assert "side by side count as conflicts" in s.warnings[0]
    assert [path.name for path in Path().iterdir()] == ["out"]
    assert len(list(Path("out/sumo").glob("ssm_*.xml"))) == 2


@pytest.mark.parametrize("threads", [1, 2])
def test_a_sumo_that_does_not_obey_ends_the_run_and_names_the_vehicle(threads):
    with controller.Simulation(small("capacity"), "out", threads=threads) as sim:
        sim._setup.simulator._session.backend.api.vehicle.setSpeedMode("7", 31)
        sim._setup.simulator._session.backend.api.vehicle.setAccel("7", 0.1)
        with pytest.raises(RunError, match="did not move vehicle 7 as commanded at 0 s"):
            for _ in range(threads):  # On two, SUMO's step is checked while the next is planned.
                sim.step()
    assert summary("out")["partial"]


@pytest.mark.parametrize("name", ["fcd.xml", "fcd.csv"])
def test_output_that_a_size_limit_has_cut_is_an_error(name):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    options = ["--duration", 60, "--set", f"sumo.options=[--fcd-output, {name}]", "--out", "out"]
    output = lanefree("run", *options, status=1, preexec_fn=limit)
    assert f"{name} is cut short" in output
    assert summary("out")["partial"]


def test_xml_without_its_end_is_an_error():
    controller.run(small(sumo__options=["--fcd-output", "fcd.xml"]), "out")
    path = Path("out/sumo/fcd.xml")
    path.write_bytes(path.read_bytes()[:8192])
    with pytest.raises(RunError, match=r"fcd\.xml is cut short"):
        check_whole(path.parent, ())


@pytest.mark.parametrize("engine", ["HBEFA4/PC_petrol_Euro-4", LORRY])
def test_the_shipped_tables_are_those_that_sumo_gives(engine):
    subprocess.run(
        [sys.executable, "-m", "controller._simulator.engine_survey", engine, "new.npz"], check=True
    )
    new, shipped = np.load("new.npz"), np.load(ROOT / "sumo_configs" / f"{engine.replace('/', '.')}.npz")
    for name in ("rates", "cuts"):
        assert np.allclose(new[name], shipped[name], rtol=1e-5)
