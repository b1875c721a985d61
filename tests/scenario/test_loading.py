import codecs
from operator import attrgetter
from pathlib import Path

import pytest
from helpers import ROOT

from controller import InputError, Scenario, load_scenario
from controller._scenario import dump_scenario

CLEAN = "# Straße\nroad:\n  length_m: 500\ncontroller:\n  weights:\n    continuity: 0.001\n"


def load(content):
    Path("ring.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_scenario("ring.yaml")


@pytest.mark.parametrize(("name", "changed"), [("paper", 0), ("fitted", 2)])
def test_paper_keeps_every_printed_value_and_fitted_all_but_two(name, changed):
    printed = {"step_s": 0.25, "horizon_s": 8, "coupling_ratio": 0.03, "triggers.application_share": 0.5}
    weights = ["acceleration_x", "acceleration_y", "speed_x", "speed_y", "obstacle", "coupling", "continuity"]
    printed |= dict(
        zip([f"weights.{w}" for w in weights], (0.005, 0.005, 0.015, 0.005, 7, 0.1, 0.005), strict=True)
    )
    printed |= {"ellipsoid.time_gap_s": 0.53, "ellipsoid.lateral_time_gap_s": 0.5, "ellipsoid.smoothing": 0.1}
    printed |= {"bounds.acceleration_mps2": 0.5, "bounds.braking_mps2": 2, "bounds.emergency_braking_mps2": 4}
    printed |= {"desired_speed.dense_above_veh_per_km": 150, "triggers.deviation_x_m": 0.2}
    settings = load_scenario(name).controller
    assert sum(attrgetter(key)(settings) != value for key, value in printed.items()) == changed
    assert (Scenario().steps, Scenario().warmup_steps) == (2400, 1200)


@pytest.mark.parametrize("name", [path.stem for path in sorted((ROOT / "scenarios").iterdir())])
def test_a_shipped_scenario_survives_saving_and_is_shielded_unless_the_papers(name):
    shipped = load_scenario(name)
    assert load(dump_scenario(shipped)) == shipped
    assert shipped.safety.shield == (name not in ("paper", "fitted"))


@pytest.mark.parametrize("name", ["1e3", "true", "null", "a: b # c", "</script>\n", "é"])
def test_any_name_survives_saving(name):
    assert load(dump_scenario(load_scenario("paper", {"name": name}))).name == name


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("0.001", "1e-3"),
        CLEAN.replace("500", '"500"'),
        CLEAN + "safety:\n",
        f"---\n{CLEAN}...\n",
    ],
)
def test_a_file_as_people_write_it_is_the_clean_one(content):
    assert (
        load(content)
        == load(CLEAN)
        == Scenario(name="ring", road={"length_m": 500}, controller={"weights": {"continuity": 0.001}})
    )


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}*a{i}]\n" for i in range(9))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seed: 1\nseed: 2", "line 2: duplicate key seed"),
        ("road:\n  lenght_m: 5", "line 2: unknown key road.lenght_m; did you mean length_m?"),
        ("road:\n\tlength_m: 500", "line 2: a tab"),
        (
            "road:\n  width_m: 10,2",
            "line 2: road.width_m is '10,2', but must be a finite number, written with a decimal point",
        ),
        ("road: {width_m: 10,2}", "write decimals with a point"),
        ("duration_s: .nan", "line 1: duration_s is '.nan', but must be a finite number"),
        ("duration_s: nan", "finite number"),
        ("density_veh_per_km: yes", "density_veh_per_km is 'yes', but must be a finite number"),
        ("duration_s: 100\nwarmup_s: 200", "warmup_s (200) must be shorter than duration_s (100)"),
        ("road: {width_m: 1.7}", "is wider than road.width_m"),
        ("controller: {bounds: {lateral_gain: 17}}", "lateral_gain is 17, outside the stable range"),
        ("controller: {bounds: {following_gain: 0}}", "following_gain is '0', but must be greater than 0"),
        ("controller: {ellipsoid: {exponents: [5, 2, 2, 2, 2]}}", "multiple of 2"),
        ("controller: {horizon_s: 100}", "2 to 256 steps"),
        ("demand: {veh_per_h: 100}", "needs road.kind: open"),
        ("road: {length_m: 50}\ncontroller: {step_s: 1}", "too short for the detectors"),
        ("format_version: 2", "format_version"),
        ("extends: ring.yaml", "circle"),
        ("- 1", "a set of keys"),
        pytest.param("#" * 1_000_001, "larger than the limit", id="size"),
        pytest.param("a: " + "[" * 5000, "nested deeper than the limit", id="nesting"),
        pytest.param(BOMB, "more than the limit", id="aliases"),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(content, message):
    with pytest.raises(InputError) as error:
        load(content)
    assert str(error.value).startswith("ring.yaml")
    assert message in str(error.value)


def test_paths_in_a_file_count_from_its_own_folder():
    Path("étude, 1").mkdir()
    Path("étude, 1/base.yaml").write_text("seed: 7\nstrategy: {name: 'mine.py:Mine'}")
    Path("étude, 1/ring.yaml").write_text("extends: base.yaml\nduration_s: 50")
    loaded = load_scenario("étude, 1/ring.yaml")
    assert (loaded.name, loaded.seed, loaded.duration_s) == ("ring", 7, 50)
    assert loaded.strategy.name == f"{Path.cwd()}/étude, 1/mine.py:Mine"
