<?xml version="1.0" encoding="UTF-8"?>
<!-- Made by netconvert: three lanes, a ramp each way, and a drop to two lanes. -->
<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50">
    <location netOffset="0.00,60.00" convBoundary="0.00,0.00,2500.00,60.00" origBoundary="0.00,-60.00,2500.00,0.00" projParameter="!"/>
    <edge id="bridge" from="f" to="g" priority="-1">
        <lane id="bridge_0" index="0" speed="27.78" length="500.00" shape="2004.00,55.20 2500.00,55.20"/>
        <lane id="bridge_1" index="1" speed="27.78" length="500.00" shape="2004.00,58.40 2500.00,58.40"/>
    </edge>
    <edge id="diverge" from="d" to="e" priority="-1">
        <lane id="diverge_0" index="0" speed="33.33" length="297.99" shape="1404.00,48.80 1688.12,48.80"/>
        <lane id="diverge_1" index="1" speed="33.33" length="297.99" shape="1404.00,52.00 1688.12,52.00"/>
        <lane id="diverge_2" index="2" speed="33.33" length="297.99" shape="1404.00,55.20 1688.12,55.20"/>
        <lane id="diverge_3" index="3" speed="33.33" length="297.99" shape="1404.00,58.40 1688.12,58.40"/>
    </edge>
    <edge id="east" from="e" to="f" priority="-1">
        <lane id="east_0" index="0" speed="33.33" length="318.31" shape="1691.50,52.00 1996.00,52.00"/>
        <lane id="east_1" index="1" speed="33.33" length="318.31" shape="1691.50,55.20 1996.00,55.20"/>
        <lane id="east_2" index="2" speed="33.33" length="318.31" shape="1691.50,58.40 1996.00,58.40"/>
    </edge>
    <edge id="from_town" from="town" to="b" priority="-1">
        <lane id="from_town_0" index="0" speed="27.78" length="215.80" shape="250.37,-1.56 458.55,48.41"/>
    </edge>
    <edge id="merge" from="b" to="c" priority="-1">
        <lane id="merge_0" index="0" speed="33.33" length="298.05" acceleration="1" shape="461.88,48.80 746.00,48.80"/>
        <lane id="merge_1" index="1" speed="33.33" length="298.05" shape="461.88,52.00 746.00,52.00"/>
        <lane id="merge_2" index="2" speed="33.33" length="298.05" shape="461.88,55.20 746.00,55.20"/>
        <lane id="merge_3" index="3" speed="33.33" length="298.05" shape="461.88,58.40 746.00,58.40"/>
    </edge>
    <edge id="middle" from="c" to="d" priority="-1">
        <lane id="middle_0" index="0" speed="33.33" length="650.00" shape="754.00,52.00 1396.00,52.00"/>
        <lane id="middle_1" index="1" speed="33.33" length="650.00" shape="754.00,55.20 1396.00,55.20"/>
        <lane id="middle_2" index="2" speed="33.33" length="650.00" shape="754.00,58.40 1396.00,58.40"/>
    </edge>
    <edge id="to_port" from="e" to="port" priority="-1">
        <lane id="to_port_0" index="0" speed="27.78" length="215.97" shape="1691.45,48.41 1899.63,-1.56"/>
    </edge>
    <edge id="west" from="a" to="b" priority="-1">
        <lane id="west_0" index="0" speed="33.33" length="468.31" shape="0.00,52.00 458.50,52.00"/>
        <lane id="west_1" index="1" speed="33.33" length="468.31" shape="0.00,55.20 458.50,55.20"/>
        <lane id="west_2" index="2" speed="33.33" length="468.31" shape="0.00,58.40 458.50,58.40"/>
    </edge>
    <junction id="a" type="dead_end" x="0.00" y="60.00" incLanes="" intLanes="" shape="0.00,60.00 0.00,50.40"/>
    <junction id="b" type="priority" x="500.00" y="60.00" incLanes="from_town_0 west_0 west_1 west_2" intLanes="" shape="461.88,60.00 461.88,47.20 460.77,47.19 460.38,47.16 460.00,47.10 459.54,47.00 458.92,46.85 458.17,49.96 458.50,50.40 458.50,60.00">
        <request index="0" response="0000" foes="0000"/>
        <request index="1" response="0000" foes="0000"/>
        <request index="2" response="0000" foes="0000"/>
        <request index="3" response="0000" foes="0000"/>
    </junction>
    <junction id="c" type="priority" x="750.00" y="60.00" incLanes="merge_0 merge_1 merge_2 merge_3" intLanes="" shape="754.00,60.00 754.00,50.40 750.97,49.57 749.03,48.03 747.79,47.44 746.00,47.20 746.00,60.00">
        <request index="0" response="000" foes="000"/>
        <request index="1" response="000" foes="000"/>
        <request index="2" response="000" foes="000"/>
    </junction>
    <junction id="d" type="priority" x="1400.00" y="60.00" incLanes="middle_0 middle_1 middle_2" intLanes="" shape="1404.00,60.00 1404.00,47.20 1400.97,48.03 1399.03,49.57 1397.79,50.16 1396.00,50.40 1396.00,60.00">
        <request index="0" response="0000" foes="0000"/>
        <request index="1" response="0000" foes="0000"/>
        <request index="2" response="0000" foes="0000"/>
        <request index="3" response="0000" foes="0000"/>
    </junction>
    <junction id="e" type="priority" x="1650.00" y="60.00" incLanes="diverge_0 diverge_1 diverge_2 diverge_3" intLanes="" shape="1691.50,60.00 1691.50,50.40 1691.83,49.96 1691.08,46.85 1690.00,47.10 1689.62,47.16 1689.23,47.19 1688.76,47.20 1688.12,47.20 1688.12,60.00">
        <request index="0" response="0000" foes="0000"/>
        <request index="1" response="0000" foes="0000"/>
        <request index="2" response="0000" foes="0000"/>
        <request index="3" response="0000" foes="0000"/>
    </junction>
    <junction id="f" type="priority" x="2000.00" y="60.00" incLanes="east_0 east_1 east_2" intLanes="" shape="2004.00,60.00 2004.00,53.60 2000.97,52.77 1999.03,51.23 1997.79,50.64 1996.00,50.40 1996.00,60.00">
        <request index="0" response="00" foes="00"/>
        <request index="1" response="00" foes="00"/>
    </junction>
    <junction id="g" type="dead_end" x="2500.00" y="60.00" incLanes="bridge_0 bridge_1" intLanes="" shape="2500.00,53.60 2500.00,60.00"/>
    <junction id="port" type="dead_end" x="1900.00" y="0.00" incLanes="to_port_0" intLanes="" shape="1899.25,-3.11 1900.00,0.00"/>
    <junction id="town" type="dead_end" x="250.00" y="0.00" incLanes="" intLanes="" shape="250.00,0.00 250.75,-3.11"/>
    <connection from="diverge" to="to_port" fromLane="0" toLane="0" dir="R" state="M"/>
    <connection from="diverge" to="east" fromLane="1" toLane="0" dir="s" state="M"/>
    <connection from="diverge" to="east" fromLane="2" toLane="1" dir="s" state="M"/>
    <connection from="diverge" to="east" fromLane="3" toLane="2" dir="s" state="M"/>
    <connection from="east" to="bridge" fromLane="1" toLane="0" dir="s" state="M"/>
    <connection from="east" to="bridge" fromLane="2" toLane="1" dir="s" state="M"/>
    <connection from="from_town" to="merge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="merge" to="middle" fromLane="1" toLane="0" dir="s" state="M"/>
    <connection from="merge" to="middle" fromLane="2" toLane="1" dir="s" state="M"/>
    <connection from="merge" to="middle" fromLane="3" toLane="2" dir="s" state="M"/>
    <connection from="middle" to="diverge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="middle" to="diverge" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from="middle" to="diverge" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from="middle" to="diverge" fromLane="2" toLane="3" dir="s" state="M"/>
    <connection from="west" to="merge" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from="west" to="merge" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from="west" to="merge" fromLane="2" toLane="3" dir="s" state="M"/>
</net>
