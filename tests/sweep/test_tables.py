"""CSV as spreadsheets save it."""

from pathlib import Path

import pytest
from helpers import small

import controller
from controller import InputError
from controller._sweep.expect import expected_flows
from controller._sweep.goals import Goal
from controller._sweep.grid import plan_grid

HEAD = "run,safety.shield,controller.weights.speed_x,density_veh_per_km,seed,flow_veh_per_h"
SEMICOLONS = HEAD.replace(",", ";")


def expected(content):
    Path("runs.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    grid = plan_grid(small(), {}, [30], 1, {"safety.shield": [True], "controller.weights.speed_x": [0.02]})
    return list(expected_flows(Path("runs.csv"), grid).values())


@pytest.mark.parametrize(
    "content",
    [
        f"{HEAD}\na,true,0.02,30,1,1080",
        f'{HEAD}\r\na,TRUE,2.00E-02,30.0,1,"1,080"\r\n',
        f"{SEMICOLONS}\na;WAHR;0,02;30;1;1080,0",
        f"{SEMICOLONS}\na;TRUE;0,02;30;1;1.080",
        f"sep=;\n{SEMICOLONS}\na;TRUE;0,02;30;1;1.080,00\n;;;;;",
        f"Flows, as of May;;;\n\n;;;\n{SEMICOLONS}\ra;TRUE;0,02;30;1;1\xa0080\rMean;;;;;1080",
        f"{HEAD}\na,TRUE,0.02,30,1,1080".replace(",", "\t").encode("utf-16"),
        f"Потоки\n{HEAD.upper()}\na,TRUE,0.02,30,1,1080".encode("cp1251"),
    ],
)
def test_a_saved_copy_gives_the_same_flows(content):
    assert expected(content) == [1080]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,true,0.02,30,1,1.080", r"line 2: flow_veh_per_h is '1\.080', which could be 1\.08 or 1080"),
        ("a,true,0.02,30,1,1,080", "line 2: more cells than headings"),
        ("a,true,0.02,30,1,many", "must be a number"),
        ("a,true,0.02,30,1", "must be a number"),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_cause(row, cause):
    with pytest.raises(InputError, match=cause):
        expected(f"{HEAD}\n{row}")


def test_flows_to_match_are_read_likewise():
    Path("flows.csv").write_text(
        "Our counts\nDensity (veh/km);Flow [veh/h]\n12,5;1.300\n50;5.334\n50;5.336\n"
    )
    assert Goal.parse("flows.csv", None, controller.Scenario()).flows == {12.5: 1300, 50: 5335}
    Path("flows.csv").write_text("density;flow\n50;5.334\n")
    with pytest.raises(InputError, match=r"could be 5\.334 or 5334"):
        Goal.parse("flows.csv", None, controller.Scenario())
