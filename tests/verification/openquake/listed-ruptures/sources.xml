<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="invented" investigation_time="50">
  <sourceGroup tectonicRegion="Active Shallow Crust">
    <nonParametricSeismicSource id="listed" name="listed">
      <singlePlaneRupture probs_occur="0.5 0.3 0.15 0.05">
        <magnitude>6.2</magnitude><rake>90</rake>
        <hypocenter lon="174.72" lat="-41.18" depth="8"/>
        <planarSurface strike="44" dip="50">
          <topLeft lon="174.62" lat="-41.2" depth="3"/>
          <topRight lon="174.75" lat="-41.1" depth="3"/>
          <bottomLeft lon="174.69167" lat="-41.25279" depth="13"/>
          <bottomRight lon="174.82156" lat="-41.15279" depth="13"/>
        </planarSurface>
      </singlePlaneRupture>
      <multiPlanesRupture probs_occur="0.9 0.1 0 0">
        <magnitude>7.1</magnitude><rake>170</rake>
        <hypocenter lon="175.0" lat="-41.2" depth="9"/>
        <planarSurface strike="41" dip="80">
          <topLeft lon="174.85" lat="-41.32" depth="0"/>
          <topRight lon="175.05" lat="-41.15" depth="0"/>
          <bottomLeft lon="174.8753" lat="-41.33681" depth="16"/>
          <bottomRight lon="175.07524" lat="-41.16681" depth="16"/>
        </planarSurface>
        <planarSurface strike="58" dip="75">
          <topLeft lon="175.05" lat="-41.15" depth="0"/>
          <topRight lon="175.3" lat="-41.03" depth="0"/>
          <bottomLeft lon="175.07751" lat="-41.18252" depth="16"/>
          <bottomRight lon="175.32746" lat="-41.06252" depth="16"/>
        </planarSurface>
      </multiPlanesRupture>
      <simpleFaultRupture probs_occur="0.625 0.25 0.0625 0.0625">
        <magnitude>6.6</magnitude><rake>-90</rake>
        <hypocenter lon="174.5" lat="-41.5" depth="6"/>
        <simpleFaultGeometry>
          <gml:LineString><gml:posList>174.35 -41.52  174.5 -41.45  174.6 -41.42</gml:posList></gml:LineString>
          <dip>60</dip><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>12</lowerSeismoDepth>
        </simpleFaultGeometry>
      </simpleFaultRupture>
      <complexFaultRupture probs_occur="0.953125 0.03125 0.015625 0">
        <magnitude>7.5</magnitude><rake>90</rake>
        <hypocenter lon="175.1" lat="-41.4" depth="22"/>
        <complexFaultGeometry>
          <faultTopEdge><gml:LineString><gml:posList>175.6 -41.3 12  175.1 -41.75 12</gml:posList></gml:LineString></faultTopEdge>
          <faultBottomEdge><gml:LineString><gml:posList>175.2 -41.05 30  174.75 -41.5 26</gml:posList></gml:LineString></faultBottomEdge>
        </complexFaultGeometry>
      </complexFaultRupture>
    </nonParametricSeismicSource>
    <pointSource id="swarm" name="swarm">
      <pointGeometry><gml:Point><gml:pos>174.9 -41.4</gml:pos></gml:Point><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth></pointGeometry>
      <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
      <truncGutenbergRichterMFD aValue="2.8" bValue="1.0" minMag="5.0" maxMag="6.4"/>
      <nodalPlaneDist>
        <nodalPlane probability="1" strike="45" dip="70" rake="150"/>
      </nodalPlaneDist>
      <hypoDepthDist><hypoDepth probability="1" depth="10"/></hypoDepthDist>
    </pointSource>
  </sourceGroup>
</sourceModel>
</nrml>
