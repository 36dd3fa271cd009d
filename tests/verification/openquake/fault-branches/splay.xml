<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="invented">
  <sourceGroup tectonicRegion="Active Shallow Crust">
    <characteristicFaultSource id="splay" name="splay">
      <arbitraryMFD><occurRates>0.002 0.0007</occurRates><magnitudes>6.1 6.45</magnitudes></arbitraryMFD>
      <rake>-80</rake>
      <surface>
        <simpleFaultGeometry>
          <gml:LineString><gml:posList>-118.15 34.28  -118 34.3</gml:posList></gml:LineString>
          <dip>55</dip><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>11</lowerSeismoDepth>
        </simpleFaultGeometry>
      </surface>
    </characteristicFaultSource>
  </sourceGroup>
</sourceModel>
</nrml>
