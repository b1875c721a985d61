<?xml version="1.0" encoding="UTF-8"?>
<!-- sumo-gui's look: plain boxes to scale, coloured by speed, on a dark road. -->
<viewsettings>
    <scheme name="lanefree">
        <background backgroundColor="244,245,247" showGrid="0"/>
        <edges laneEdgeMode="0" laneShowBorders="0" showLinkDecals="0" showLinkRules="0" showSublanes="0">
            <colorScheme name="uniform">
                <entry color="43,48,58" name="road"/>
            </colorScheme>
        </edges>
        <vehicles vehicleMode="8" vehicleQuality="1" vehicle_minSize="0" vehicle_exaggeration="1" showBlinker="0">
            <colorScheme name="by speed" interpolated="1">
                <entry color="156,23,158" threshold="0"/>
                <entry color="216,87,107" threshold="12"/>
                <entry color="250,158,59" threshold="24"/>
                <entry color="240,249,33" threshold="35"/>
            </colorScheme>
        </vehicles>
        <junctions junctionMode="0" drawShape="1">
            <colorScheme name="uniform">
                <entry color="43,48,58"/>
            </colorScheme>
        </junctions>
        <additionals add_minSize="0" add_exaggeration="0"/>
        <legend showSizeLegend="1" showVehicleColorLegend="0"/>
    </scheme>
    <!-- Milliseconds per simulated second. -->
    <delay value="400"/>
</viewsettings>
