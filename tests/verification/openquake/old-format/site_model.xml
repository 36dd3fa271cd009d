<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
<siteModel>
  <site lon="10" lat="45" vs30="280" vs30Type="measured" z1pt0="420" z2pt5="2.5"/>
  <site lon="10.1" lat="45.1" vs30="900" vs30Type="inferred" z1pt0="20" z2pt5="0.5"/>
  <site lon="10.4" lat="45.3" vs30="520" vs30Type="inferred" z1pt0="150" z2pt5="1.2"/>
  <site lon="11.1" lat="44.9" vs30="760" vs30Type="measured" z1pt0="40" z2pt5="0.6"/>
</siteModel>
</nrml>
