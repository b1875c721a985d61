from pathlib import Path

import numpy as np
import pytest
from helpers import scenario, small

import controller
from controller import InputError, load_scenario
from controller._scenario import dump_scenario, parse_list


def test_numpy_numbers_and_paths_are_numbers_and_paths():
    given = scenario(
        seed=np.int64(3),
        controller__step_s=np.float32(0.1),
        safety__shield=np.True_,
        vehicles__desired_speed_mps=np.array([20, 30]),
        strategy={"name": np.str_("lanes"), "parameters": {"lanes": np.int64(2)}},
        sumo__options=["--precision", 4, "--fcd-output", Path("f.xml")],
    )
    assert (given.step_s, given.strategy.parameters, given.sumo.options[1::2]) == (
        0.1,
        {"lanes": 2},
        ("4", "f.xml"),
    )
    Path("saved.yaml").write_text(dump_scenario(given))
    assert load_scenario(Path("saved.yaml")) == given


@pytest.mark.parametrize(
    "key", ["vehicles.classes.II.share", "vehicles.classes.1.share", "vehicles.classes[II].share"]
)
def test_an_item_of_a_list_is_reached_by_its_name_or_number(key):
    assert [kind.share for kind in load_scenario("paper", {key: 3}).vehicles.classes[:3]] == [1, 3, 1]
    with pytest.raises(InputError, match="classes is a list, and has no item IX"):
        load_scenario("paper", {"vehicles.classes.IX.share": 3})


@pytest.mark.parametrize(
    "text", ["demand.veh_per_h=9,500,12,500", "road.length_m=1,500", "duration_s=1,200", "seed=1,000"]
)
def test_thousands_commas_are_refused(text):
    with pytest.raises(InputError, match="write thousands without them"):
        parse_list(text, "--vary")


@pytest.mark.parametrize(
    "text",
    [
        "density_veh_per_km=5,100",
        "demand.veh_per_h=0,500",
        "demand.veh_per_h=50, 500",
        "road.length_m=50,100",
    ],
)
def test_values_that_only_look_like_thousands_are_two(text):
    assert len(parse_list(text, "--vary")[1]) == 2


def test_a_saved_scenario_can_switch_strategy_and_keeps_the_parameters_that_both_have():
    class Mine(controller.PotentialLines):
        pass

    controller.run(
        small(strategy={"name": "potential_lines", "parameters": {"nudge": 2}}, duration_s=1), "out"
    )
    assert controller.run("out/scenario.yaml", strategy="mpc").plans > 0
    with controller.Simulation("out/scenario.yaml", strategy=Mine) as sim:
        assert sim.parameters["nudge"] == 2
    with pytest.raises(InputError, match=r"unknown key strategy\.parameters\.nudge"):
        controller.run(
            load_scenario("out/scenario.yaml", {"strategy.name": "lanes", "strategy.parameters.nudge": 1})
        )


def test_a_sweep_accepts_a_base_that_its_varied_values_mend():
    Path("base.yaml").write_text("duration_s: 1\ndensity_veh_per_km: 20\nroad: {width_m: 1}")
    assert len(controller.sweep("base.yaml", seeds=1, vary={"road.width_m": [7]})) == 1


def test_an_empty_file_is_said_to_be_empty():
    Path("empty.yaml").write_text("# to do\n")
    with pytest.warns(UserWarning, match=r"empty\.yaml is empty"):
        load_scenario("empty.yaml")


def test_a_no_break_space_is_a_space_but_a_saved_name_keeps_it():
    Path("ring.yaml").write_text(
        "name: My\xa0ring\nseed:\xa03\xa0# lucky\nroad\xa0:\n\xa0\xa0length_m: 500\xa0\n"
    )
    ring = load_scenario("ring.yaml")
    assert (ring.name, ring.seed, ring.road.length_m) == ("My\xa0ring", 3, 500)
    Path("ring.yaml").write_text(dump_scenario(scenario(name="Essai\xa0:\xa02")))
    assert load_scenario("ring.yaml").name == "Essai\xa0:\xa02"


def test_a_name_in_another_code_page_is_never_garbled_in_silence():
    Path("ring.yaml").write_bytes("name: Кольцо".encode("cp1251"))
    with pytest.raises(InputError, match=r"line 1.*save it as UTF-8"):
        load_scenario("ring.yaml")
    Path("ring.yaml").write_bytes("name: Straße".encode("cp1252"))
    with pytest.warns(UserWarning, match="was read as 'name: Straße'"):
        assert load_scenario("ring.yaml").name == "Straße"


def test_a_whole_section_of_another_scenario_keeps_its_keys_when_one_of_them_is_changed():
    road = load_scenario("merge").road
    changed = controller.load_scenario("robust", {"road": road, "road.width_m": 9}).road
    assert changed == road.model_copy(update={"width_m": 9})
