<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="invented">
  <areaSource id="basin" name="basin" tectonicRegion="Active Shallow Crust">
    <areaGeometry>
      <gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>9.9 44.9  10.35 44.85  10.4 45.15  10.1 45.1  9.95 45.25</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>
      <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>
    </areaGeometry>
    <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="3.1" bValue="0.95" minMag="5.0" maxMag="6.7"/>
    <nodalPlaneDist>
      <nodalPlane probability="0.7" strike="110" dip="40" rake="90"/>
      <nodalPlane probability="0.3" strike="20" dip="90" rake="0"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1" depth="9"/></hypoDepthDist>
  </areaSource>
  <pointSource id="swarm" name="swarm" tectonicRegion="Stable Continental Crust">
    <pointGeometry><gml:Point><gml:pos>11.5 45.2</gml:pos></gml:Point><upperSeismoDepth>2</upperSeismoDepth><lowerSeismoDepth>25</lowerSeismoDepth></pointGeometry>
    <magScaleRel>CEUS2011</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
    <taperedGutenbergRichterMFD aValue="2.6" bValue="0.9" minMag="4.8" maxMag="7.4" cornerMag="6.6"/>
    <nodalPlaneDist>
      <nodalPlane probability="1" strike="60" dip="60" rake="90"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="0.4" depth="6"/><hypoDepth probability="0.6" depth="18"/></hypoDepthDist>
  </pointSource>
  <pointSource id="rift" name="rift" tectonicRegion="Stable Continental Crust">
    <pointGeometry><gml:Point><gml:pos>10.9 45.9</gml:pos></gml:Point><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth></pointGeometry>
    <magScaleRel>Leonard2014_SCR</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>
    <YoungsCoppersmithMFD minMag="5.0" bValue="0.8" binWidth="0.1" characteristicMag="6.8" characteristicRate="0.0004"/>
    <nodalPlaneDist>
      <nodalPlane probability="1" strike="150" dip="50" rake="-90"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1" depth="10"/></hypoDepthDist>
  </pointSource>
  <pointSource id="far" name="far" tectonicRegion="Stable Continental Crust">
    <pointGeometry><gml:Point><gml:pos>12.6 44.2</gml:pos></gml:Point><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth></pointGeometry>
    <magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
    <YoungsCoppersmithMFD minMag="5.0" bValue="1.0" binWidth="0.1" characteristicMag="7.0" totalMomentRate="1e17"/>
    <nodalPlaneDist>
      <nodalPlane probability="1" strike="0" dip="90" rake="0"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1" depth="10"/></hypoDepthDist>
  </pointSource>
</sourceModel>
</nrml>
