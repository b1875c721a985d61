import gzip
from pathlib import Path

import pytest
from helpers import refused

from controller import InputError, load_scenario
from controller._import import import_scenario, xml_text

ROUTES = '<vType id="Straße" length="4"/><flow id="f" type="Straße" from="m1" to="m5" end="60" number="9"/>'


@pytest.fixture
def clean(network, configured):
    network()
    return import_scenario(configured(ROUTES)).scenario


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "iso-8859-1", "gb18030"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_any_encoding_packed_or_not_gives_the_same(clean, encoding, pack):
    text = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n<routes>{ROUTES}</routes>'
    Path("road.rou.xml").write_bytes(pack(text.encode(encoding)))
    Path("road.net.xml").write_bytes(pack(Path("road.net.xml").read_bytes()))
    assert import_scenario(Path("road.sumocfg")).scenario == clean


@pytest.mark.parametrize("folder", ["My Data\\", "C:\\Users\\me\\my data\\", "My%20Data/"])
def test_windows_paths_and_several_route_files_work(clean, configured, folder):
    Path("My Data").mkdir()
    types, _, flow = ROUTES.partition("<flow")
    Path("My Data/types.xml").write_text(f"<routes>{types}</routes>", encoding="utf-8")
    Path("My Data/flow.xml").write_text(f"<routes><flow{flow}</routes>", encoding="utf-8")
    path = configured('<include href="My Data/flow.xml"/>', route_files=f"road.rou.xml, {folder}types.xml")
    assert import_scenario(path).scenario == clean


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("road.rou.xml", b"<routes>\n\n<flow></routes>", "road.rou.xml, line 3: broken XML: mismatched tag"),
        ("road.rou.xml", b'<routes>\n<vType id="\xdf"/></routes>', "line 2: .* declared encoding"),
        ("road.rou.xml", b'<!DOCTYPE r [<!ENTITY e SYSTEM "road.add.xml">]><routes>&e;</routes>', "entity"),
        ("road.rou.xml", b"<a>" * 99, "nested deeper"),
        ("road.rou.xml", b'<routes><include href="road.rou.xml"/></routes>', "circle"),
        ("road.rou.xml", gzip.compress(b"<routes/>", mtime=0)[:-6], "road.rou.xml is damaged"),
        ("road.net.xml", b"", "road.net.xml, line 1: broken XML"),
        ("road.net.xml", b"<routes/>", "not a network"),
        ("road.net.xml", b'<net version="1.9">\n<edge/></net>', "line 2: edge needs 'id'"),
        ("road.net.xml", b'<net version="1.9"/>', "no edge"),
        ("road.sumocfg", b'<configuration><net-file value="gone.xml"/></configuration>', "gone.xml"),
        ("road.sumocfg", b"<configuration/>", "names no net-file"),
    ],
)
def test_a_file_that_cannot_be_used_is_named(clean, name, content, cause):
    Path(name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        import_scenario(Path("road.sumocfg"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_holds_for_what_a_file_unpacks_to(monkeypatch, pack):
    monkeypatch.setattr(xml_text, "MAX_BYTES", 10**6)
    Path("big.net.xml").write_bytes(pack(b"<net>" + b" " * 10**6))
    with pytest.raises(InputError, match="limit of 1 MB"):
        import_scenario(Path("big.net.xml"))


def test_no_name_can_break_out_of_the_scenarios_comment(network, configured):
    network()
    imported = import_scenario(configured('<vType id="x&#10;seed: 5"/>'))
    Path("out.yaml").write_text(imported.text, encoding="utf-8")
    assert load_scenario("out.yaml") == imported.scenario
    assert "no such file" in refused("run", "missing.sumocfg")
