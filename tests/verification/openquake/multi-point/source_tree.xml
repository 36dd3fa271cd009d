<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
  <logicTreeBranchSet branchSetID="model" uncertaintyType="sourceModel">
    <logicTreeBranch branchID="model1">
      <uncertaintyModel>sources.xml</uncertaintyModel>
      <uncertaintyWeight>1</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="mmax" uncertaintyType="maxMagGRRelative" applyToSources="smooth even">
    <logicTreeBranch branchID="mmax1">
      <uncertaintyModel>-0.2</uncertaintyModel>
      <uncertaintyWeight>0.5</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="mmax2">
      <uncertaintyModel>0.4</uncertaintyModel>
      <uncertaintyWeight>0.5</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
