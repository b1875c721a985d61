<routes>
    <vTypeDistribution id="traffic">
        <vType id="car" length="4.5" probability="0.92"/>
        <vType id="lorry" vClass="trailer" maxSpeed="25" probability="0.08"/>
    </vTypeDistribution>
    <flow id="through" type="traffic" from="west" to="bridge" end="300" vehsPerHour="4200" departSpeed="max" departLane="best"/>
    <flow id="leaving" type="traffic" from="west" to="to_port" end="300" vehsPerHour="600" departSpeed="max"/>
    <flow id="joining" type="traffic" from="from_town" to="bridge" end="300" vehsPerHour="900" departSpeed="max"/>
</routes>
