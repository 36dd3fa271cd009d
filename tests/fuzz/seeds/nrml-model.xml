<nrml xmlns:gml="gml"><sourceModel name="m"><sourceGroup tectonicRegion="crust">
<areaSource id="z" name="z"><areaGeometry><gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>0 0 1 0 1 1</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>
<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth></areaGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio><truncGutenbergRichterMFD aValue="3" bValue="1" minMag="5" maxMag="7"/>
<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist><hypoDepthDist><hypoDepth probability="1" depth="5"/></hypoDepthDist></areaSource>
<simpleFaultSource id="f" name="f"><simpleFaultGeometry><gml:LineString><gml:posList>0 0 0.3 0.1</gml:posList></gml:LineString>
<dip>60</dip><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>12</lowerSeismoDepth></simpleFaultGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio><incrementalMFD minMag="6" binWidth="0.5"><occurRates>0.01 0.001</occurRates></incrementalMFD><rake>90</rake></simpleFaultSource>
</sourceGroup></sourceModel></nrml>
