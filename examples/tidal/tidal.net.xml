<?xml version="1.0" encoding="UTF-8"?>
<!-- Made by netconvert: two lanes each way. -->
<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50">
    <location netOffset="0.00,0.00" convBoundary="0.00,0.00,1500.00,0.00" origBoundary="0.00,0.00,1500.00,0.00" projParameter="!"/>
    <edge id="inbound" from="east" to="west" priority="-1">
        <lane id="inbound_0" index="0" speed="33.33" length="1500.00" shape="1500.00,4.80 0.00,4.80"/>
        <lane id="inbound_1" index="1" speed="33.33" length="1500.00" shape="1500.00,1.60 0.00,1.60"/>
    </edge>
    <edge id="outbound" from="west" to="east" priority="-1">
        <lane id="outbound_0" index="0" speed="33.33" length="1500.00" shape="0.00,-4.80 1500.00,-4.80"/>
        <lane id="outbound_1" index="1" speed="33.33" length="1500.00" shape="0.00,-1.60 1500.00,-1.60"/>
    </edge>
    <junction id="east" type="dead_end" x="1500.00" y="0.00" incLanes="outbound_0 outbound_1" intLanes="" shape="1500.00,0.00 1500.00,-6.40 1500.00,0.00"/>
    <junction id="west" type="dead_end" x="0.00" y="0.00" incLanes="inbound_0 inbound_1" intLanes="" shape="0.00,0.00 0.00,6.40 0.00,0.00"/>
</net>
