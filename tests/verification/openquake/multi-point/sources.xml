<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="invented">
  <sourceGroup tectonicRegion="Active Shallow Crust">
    <multiPointSource id="smooth" name="smooth">
      <multiPointGeometry>
        <gml:posList>20 38  20.15 38  20.3 38  20 38.15  20.15 38.15  20.3 38.15</gml:posList>
        <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>18</lowerSeismoDepth>
      </multiPointGeometry>
      <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
      <multiMFD kind="truncGutenbergRichterMFD" size="6">
        <min_mag>5.0</min_mag>
        <max_mag>6.4 6.4 6.8 7.0 6.6 6.8</max_mag>
        <a_val>2.2 2.5 2.1 2.6 2.9 2.4</a_val>
        <b_val>0.9 1.0 0.9 1.0 1.1 0.95</b_val>
      </multiMFD>
      <nodalPlaneDist>
        <nodalPlane probability="0.5" strike="30" dip="45" rake="-90"/>
        <nodalPlane probability="0.5" strike="210" dip="45" rake="-90"/>
      </nodalPlaneDist>
      <hypoDepthDist><hypoDepth probability="0.3" depth="4"/><hypoDepth probability="0.7" depth="12"/></hypoDepthDist>
    </multiPointSource>
    <multiPointSource id="even" name="even">
      <multiPointGeometry>
        <gml:posList>20.4 37.8  20.55 37.8  20.7 37.8  20.4 37.95  20.55 37.95  20.7 37.95</gml:posList>
        <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>
      </multiPointGeometry>
      <magScaleRel>Leonard2014_Interplate</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
      <multiMFD kind="truncGutenbergRichterMFD" size="6">
        <min_mag>5.0</min_mag>
        <max_mag>6.6</max_mag>
        <a_val>2.2 2.5 2.1 2.6 2.9 2.4</a_val>
        <b_val>1.0</b_val>
      </multiMFD>
      <nodalPlaneDist>
        <nodalPlane probability="1" strike="90" dip="80" rake="170"/>
      </nodalPlaneDist>
      <hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>
    </multiPointSource>
    <multiPointSource id="binned" name="binned">
      <multiPointGeometry>
        <gml:posList>19.7 38.3  19.8 38.45  19.95 38.5</gml:posList>
        <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>
      </multiPointGeometry>
      <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>
      <multiMFD kind="incrementalMFD" size="3">
        <bin_width>0.4</bin_width>
        <min_mag>5.2 5.6 5.4</min_mag>
        <occurRates>0.01 0.004 0.001  0.003 0.001  0.006 0.002 0.0008 0.0003</occurRates>
        <lengths>3 2 4</lengths>
      </multiMFD>
      <nodalPlaneDist>
        <nodalPlane probability="1" strike="320" dip="30" rake="90"/>
      </nodalPlaneDist>
      <hypoDepthDist><hypoDepth probability="1" depth="10"/></hypoDepthDist>
    </multiPointSource>
    <multiPointSource id="listed" name="listed">
      <multiPointGeometry>
        <gml:posList>20.5 38.4  20.6 38.3</gml:posList>
        <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>
      </multiPointGeometry>
      <magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
      <multiMFD kind="arbitraryMFD" size="2">
        <magnitudes>5.5 6.3  5.9 6.3 7.05</magnitudes>
        <occurRates>0.01 0.002  0.004 0.001 0.0002</occurRates>
        <lengths>2 3</lengths>
      </multiMFD>
      <nodalPlaneDist>
        <nodalPlane probability="1" strike="0" dip="60" rake="-90"/>
      </nodalPlaneDist>
      <hypoDepthDist><hypoDepth probability="1" depth="7"/></hypoDepthDist>
    </multiPointSource>
  </sourceGroup>
</sourceModel>
</nrml>
