<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="invented">
  <sourceGroup tectonicRegion="Active Shallow Crust">
    <simpleFaultSource id="main" name="main">
      <simpleFaultGeometry>
        <gml:LineString><gml:posList>28.7 40.82  29.1 40.78  29.5 40.72</gml:posList></gml:LineString>
        <dip>85</dip><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>
      </simpleFaultGeometry>
      <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>
      <truncGutenbergRichterMFD aValue="3.2" bValue="0.8" minMag="6.4" maxMag="7.4"/>
      <rake>180</rake>
    </simpleFaultSource>
    <areaSource id="background" name="background">
      <areaGeometry>
        <gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>28.8 40.85  29.4 40.85  29.4 41.2  28.8 41.2</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>
        <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>
      </areaGeometry>
      <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
      <truncGutenbergRichterMFD aValue="3.3" bValue="1.0" minMag="5.0" maxMag="6.4"/>
      <nodalPlaneDist>
        <nodalPlane probability="1" strike="90" dip="60" rake="-90"/>
      </nodalPlaneDist>
      <hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>
    </areaSource>
  </sourceGroup>
</sourceModel>
</nrml>
