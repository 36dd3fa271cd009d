<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="invented">
  <sourceGroup tectonicRegion="Active Shallow Crust">
    <simpleFaultSource id="thrust" name="thrust">
      <simpleFaultGeometry>
        <gml:LineString><gml:posList>-118.1 34.12  -117.8 34.13</gml:posList></gml:LineString>
        <dip>45</dip><upperSeismoDepth>2</upperSeismoDepth><lowerSeismoDepth>14</lowerSeismoDepth>
      </simpleFaultGeometry>
      <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
      <truncGutenbergRichterMFD bValue="0.9" minMag="6.2" maxMag="6.8" slipRate="2" rigidity="32"/>
      <rake>90</rake>
    </simpleFaultSource>
    <characteristicFaultSource id="segments" name="segments">
      <incrementalMFD minMag="6.9" binWidth="0.1"><occurRates>0.001 0.0005</occurRates></incrementalMFD>
      <rake>160</rake>
      <surface>
        <planarSurface strike="54" dip="70">
          <topLeft lon="-117.95" lat="33.8" depth="1"/>
          <topRight lon="-117.75" lat="33.92" depth="1"/>
          <bottomLeft lon="-117.9177" lat="33.76286" depth="15"/>
          <bottomRight lon="-117.71766" lat="33.88286" depth="15"/>
        </planarSurface>
        <planarSurface strike="78" dip="80">
          <topLeft lon="-117.72" lat="33.93" depth="1"/>
          <topRight lon="-117.5" lat="33.97" depth="1"/>
          <bottomLeft lon="-117.71509" lat="33.91141" depth="13"/>
          <bottomRight lon="-117.49509" lat="33.95141" depth="13"/>
        </planarSurface>
      </surface>
    </characteristicFaultSource>
  </sourceGroup>
</sourceModel>
</nrml>
