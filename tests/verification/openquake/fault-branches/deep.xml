<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="invented">
  <sourceGroup tectonicRegion="Active Shallow Crust">
    <characteristicFaultSource id="deep" name="deep">
      <incrementalMFD minMag="6.6" binWidth="0.1"><occurRates>0.0012</occurRates></incrementalMFD>
      <rake>90</rake>
      <surface>
        <planarSurface strike="270" dip="25">
          <topLeft lon="-117.85" lat="34.0" depth="9"/>
          <topRight lon="-118.05" lat="34.0" depth="9"/>
          <bottomLeft lon="-117.85" lat="34.15429" depth="17"/>
          <bottomRight lon="-118.05" lat="34.15429" depth="17"/>
        </planarSurface>
      </surface>
    </characteristicFaultSource>
  </sourceGroup>
</sourceModel>
</nrml>
