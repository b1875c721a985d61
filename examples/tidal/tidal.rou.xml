<routes>
    <vType id="car" length="4.5"/>
    <!-- Random arrivals: 19,800 veh/h into town, far more than lanes could carry, and 3,600 veh/h out of it. -->
    <flow id="commuters" type="car" from="inbound" to="inbound" end="240" period="exp(5.5)"/>
    <flow id="others" type="car" from="outbound" to="outbound" end="240" period="exp(1)"/>
</routes>
