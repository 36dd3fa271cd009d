<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="invented">
  <sourceGroup tectonicRegion="Subduction Interface">
    <complexFaultSource id="interface" name="interface">
      <complexFaultGeometry>
        <faultTopEdge><gml:LineString><gml:posList>-72.5 -31.3 8  -72.45 -30.6 8  -72.3 -30 8</gml:posList></gml:LineString></faultTopEdge>
        <intermediateEdge><gml:LineString><gml:posList>-72.2 -31.3 14  -72.05 -30.62 16  -71.8 -30.05 18</gml:posList></gml:LineString></intermediateEdge>
        <faultBottomEdge><gml:LineString><gml:posList>-71.95 -31.3 26  -71.7 -30.65 34  -71.35 -30.1 42</gml:posList></gml:LineString></faultBottomEdge>
      </complexFaultGeometry>
      <magScaleRel>StrasserInterface</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
      <truncGutenbergRichterMFD aValue="4.2" bValue="0.9" minMag="7.2" maxMag="8.4"/>
      <rake>90</rake>
    </complexFaultSource>
  </sourceGroup>
  <sourceGroup tectonicRegion="Subduction IntraSlab">
    <areaSource id="slab" name="slab">
      <areaGeometry>
        <gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>-71.2 -31  -70.6 -31  -70.5 -30.2  -71 -30.2</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>
        <upperSeismoDepth>50</upperSeismoDepth><lowerSeismoDepth>110</lowerSeismoDepth>
      </areaGeometry>
      <magScaleRel>StrasserIntraslab</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
      <truncGutenbergRichterMFD aValue="4.0" bValue="1.0" minMag="6.0" maxMag="7.6"/>
      <nodalPlaneDist>
        <nodalPlane probability="1" strike="0" dip="60" rake="-90"/>
      </nodalPlaneDist>
      <hypoDepthDist><hypoDepth probability="0.5" depth="65"/><hypoDepth probability="0.5" depth="95"/></hypoDepthDist>
    </areaSource>
  </sourceGroup>
</sourceModel>
</nrml>
