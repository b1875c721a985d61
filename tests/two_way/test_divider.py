import numpy as np
import pytest
from careless import FullThrottle, Random, SteerAtNeighbours, SuddenBraking
from helpers import TRUCKS, advanced, scenario, table, trajectories
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import controller
from controller import InputError, Simulation

pytestmark = pytest.mark.usefixtures("without_sumo")


def short(first=0, opposite=0, **keys):
    usual = {"road__length_m": 600, "divider__sections": 2, "managers": [], "warmup_s": 0}
    return scenario(
        "two_way", **usual | {"demand__veh_per_h": first, "opposite__demand__veh_per_h": opposite} | keys
    )


@pytest.mark.parametrize("strategy", ["mpc", "potential_lines", "human"])
def test_the_side_that_gives_way_is_led_out_before_the_other_gets_the_strip(strategy):
    with Simulation(short(3000, 4000), "out", strategy=strategy) as sim:
        advanced(sim, 100).set_divider([10.2, 9.2])
        assert sim.get_divider().tolist() == [[7.2, 7.2]] * 2
        assert max(advanced(sim, 1).get_divider().sum(axis=1).max() for _ in range(100)) < 14.4 + 1e-9
        assert sim.opposite.get_divider() == pytest.approx(np.array([[10.2, 4.2], [9.2, 5.2]]))
        assert sim.get_road_boundaries([0, 300, 600], [0, 300, 600])[1] == pytest.approx([10.2, 9.7, 9.2])
        assert sim.opposite.get_road_boundaries(0, 100)[1] == pytest.approx(5.2)
        assert sim.opposite.fleet.vx_mps.min() > 10
        assert (advanced(sim, 40).fleet.y_m + sim.fleet.width_m / 2).max() > 7.5
    assert (sim.summary().collisions, sim.summary().road_departures) == (0, 0)
    last = {(row["direction"], row["name"]): row for row in table("out/controls.csv")}
    assert [last["1", f"section {i}"]["value"] for i in range(2)] == ["5.2", "4.2"]
    assert float(last["0", "section 0"]["asked_s"]) == 25 < float(last["0", "section 0"]["time_s"])


def test_widths_that_differ_too_much_are_met_halfway():
    with Simulation(short()) as sim:
        sim.set_divider([11.2, 3.2])  # The curve is 150 m long, and so climbs 3 m.
        assert sim.get_divider() == pytest.approx(np.array([[8.7, 5.7], [5.7, 8.7]]))


def test_trafficfluids_functions_move_and_measure_each_direction_along_its_own_route():
    with Simulation(short(opposite__demand__routes={"back": "end"})) as sim:
        sim.set_epsilon_left_boundary("main", [1.25, 0.875])
        assert sim.get_divider() == pytest.approx(np.array([[9, 5.4], [6.3, 7.2]]))
        sim.set_epsilon_left_boundary("back", [1.125, 0.7])
        assert sim.get_divider() == pytest.approx(np.array([[9, 5.07], [6.3, 8.07]]))
        sim.opposite.insert_new_vehicle("car", "back", "IV", 100, 2, 0)
        assert sim.get_density_left_boundary_segments_only_highway("back") == pytest.approx([1000 / 300, 0])
        assert sim.get_density_left_boundary_segments_only_ramps("back") == [0, 0]


def test_a_command_that_does_not_fit_names_the_cause_and_changes_nothing():
    with Simulation(short()) as sim:
        sim.opposite.close_road(50, 100, "right", 4)
        for widths, cause in [
            ([11.3, 7], "11.3 m does not fit in section 0: it must be from 3.2 to 11.2 m"),
            ([9, 9], "does not fit in section 1: it must be from 3.2 to 8.51 m"),
            ([7, 7, 7], "has 2 sections, but was given 3 widths"),
            ([7, np.nan], "must be finite"),
        ]:
            with pytest.raises(ValueError, match=cause):
                sim.set_divider(widths)
        assert advanced(sim, 1).get_divider().tolist() == [[7.2, 7.2]] * 2
    with Simulation(short(divider=None)) as sim, pytest.raises(ValueError, match="no divider that moves"):
        sim.set_divider([7, 7])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"opposite": None}, "divider needs opposite"),
        ({"opposite": None, "road.kind": "ring"}, "divider needs road.kind: open"),
        ({"divider.min_width_m": 8}, "less than divider.min_width_m"),
        ({"divider.min_width_m": 1.5}, "the widest vehicle needs 1.88 m"),
        ({"opposite.road.left_inset_m": [[0, 1]]}, "cannot go with opposite.road.left_inset_m"),
        ({"strategy.name": "lanes"}, "lanes cannot have a divider"),
        ({"divider": None, "managers": ["boundary"]}, "needs a two-way road with a divider"),
    ],
)
def test_a_divider_that_cannot_be_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        Simulation(controller.load_scenario(short(), keys))


RANDOM_WIDTHS = """
import numpy as np
import controller

class RandomWidths(controller.Manager):
    defaults = {"interval_s": 3}

    def manage(self):
        random = np.random.default_rng([self.get_seed(), self.get_current_time_step()])
        self.set_divider(random.uniform(3.2, 11.2, len(self.get_divider())))
"""


@settings(max_examples=16, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(0, 10**6), st.sampled_from([Random, FullThrottle, SteerAtNeighbours, SuddenBraking, "mpc"])
)
def test_no_two_bodies_overlap_in_the_world_whatever_the_strategy_and_the_manager_do(
    tmp_path_factory, seed, strategy
):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("run")
    (folder / "manager.py").write_text(RANDOM_WIDTHS)
    human = {
        "name": "human",
        "length_m": 4,
        "width_m": 1.8,
        "share": random.choice([0, 4]),
        "strategy": "human",
    }
    keys = {"seed": seed, "road__length_m": 300, "duration_s": 40, "vehicles__classes": [*TRUCKS, human]}
    keys |= {
        "divider__sections": random.choice([1, 2, 6]),
        "perception__position_noise_m": random.choice([0, 0.1]),
    }
    keys |= {
        "managers": [f"{folder}/manager.py:RandomWidths"],
        "controller__step_s": random.choice([0.25, 0.5]),
    }
    settings = short(*random.uniform(1000, 9000, 2), **keys)
    s = controller.run(settings, folder / "out", strategy=strategy, trajectories=True)
    assert (s.collisions, s.road_departures) == (0, 0)
    assert table(folder / "out/controls.csv")

    rows, t = trajectories(folder / "out"), np.linspace(0, settings.step_s, 12)[:, None]
    for time_s in np.unique(rows["time_s"]):
        now = {name: column[rows["time_s"] == time_s] for name, column in rows.items()}
        way = np.cos(now["heading_rad"])
        x = now["global_x_m"] + way * (t * now["vx_mps"] + t**2 / 2 * now["ax_mps2"])
        y = now["global_y_m"] + way * (t * now["vy_mps"] + t**2 / 2 * now["ay_mps2"])
        along = np.abs(x[:, :, None] - x[:, None]) < (now["length_m"][:, None] + now["length_m"]) / 2 - 1e-6
        across = np.abs(y[:, :, None] - y[:, None]) < (now["width_m"][:, None] + now["width_m"]) / 2 - 1e-6
        assert not np.triu(along & across, 1).any()


def moves(settings):
    """The summary, and the widths that the first direction has had in its first section."""
    s = controller.run(settings, "out")
    rows = [row for row in table("out/controls.csv") if (row["direction"], row["name"]) == ("0", "section 0")]
    return s, [float(row["value"]) for row in rows]


def test_boundary_leaves_equal_light_demand_alone():
    assert moves(short(6000, 6000, managers=["boundary"], duration_s=60))[1] == []


def test_boundary_follows_a_peak_that_changes_sides_and_serves_the_lighter_direction():
    peaks = [[0, 22_000], [70, 3000]], [[0, 3000], [80, 22_000]]
    s, widths = moves(short(*peaks, road__length_m=300, managers=["boundary"], duration_s=200))
    assert max(widths) > 10 and widths[-1] < 4.4 and widths == sorted(widths, reverse=True)
    assert s.vehicles_queued < 10  # With a fixed line, some 170 would be left waiting.


def light(**keys):
    return scenario(
        "two_way", **{"demand__veh_per_h": 3000, "opposite__demand__veh_per_h": 1000, "managers": []} | keys
    )


@pytest.mark.parametrize("width_m", [3, 7.2])
def test_a_closed_strip_is_not_given_to_oncoming_traffic(width_m):
    later = {"start_m": 100, "end_m": 200, "side": "left", "width_m": width_m, "from_s": 50}
    with controller.Simulation(light(road__closures=[later])) as sim:
        closure = sim.close_road(1700, 1900, "left", width_m)
        for widths, section in (([6, 6, 7.2, 7.2], 0), ([7.2, 7.2, 6, 6], 3)):
            with pytest.raises(ValueError, match=f"section {section}: it must be from 7.2"):
                sim.set_divider(widths)
        with pytest.raises(ValueError, match="no closure that this direction's"):
            sim.open_road(sim.opposite.close_road(300, 400, "left", 3))
        sim.open_road(closure)
        sim.set_divider([7.2, 7.2, 6, 6])


def test_the_manager_sees_a_closure_and_a_line_that_another_has_moved():
    closure = {"start_m": 300, "end_m": 600, "side": "right", "width_m": 5}
    keys = {"managers": ["boundary"], "demand__veh_per_h": 9000}
    with controller.Simulation(light(road__closures=[closure], **keys)) as sim:
        assert advanced(sim, 200).get_divider()[0][0] > 9
    with controller.Simulation(light(**keys)) as sim:
        sim.set_divider([3.2] * 4)
        assert advanced(sim, 240).get_divider()[0][0] > 5
