<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
  <logicTreeBranchingLevel branchingLevelID="level1">
    <logicTreeBranchSet branchSetID="model" uncertaintyType="sourceModel">
      <logicTreeBranch branchID="model1">
        <uncertaintyModel>sources.xml</uncertaintyModel>
        <uncertaintyWeight>1</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTreeBranchingLevel>
  <logicTreeBranchingLevel branchingLevelID="level2">
    <logicTreeBranchSet branchSetID="b" uncertaintyType="bGRRelative" applyToTectonicRegionType="Active Shallow Crust">
      <logicTreeBranch branchID="b1">
        <uncertaintyModel>-0.1</uncertaintyModel>
        <uncertaintyWeight>0.3</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="b2">
        <uncertaintyModel>0.1</uncertaintyModel>
        <uncertaintyWeight>0.7</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTreeBranchingLevel>
  <logicTreeBranchingLevel branchingLevelID="level3">
    <logicTreeBranchSet branchSetID="mmax" uncertaintyType="maxMagGRRelative" applyToSources="basin">
      <logicTreeBranch branchID="mmax1">
        <uncertaintyModel>0</uncertaintyModel>
        <uncertaintyWeight>0.6</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="mmax2">
        <uncertaintyModel>0.3</uncertaintyModel>
        <uncertaintyWeight>0.4</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTreeBranchingLevel>
</logicTree>
</nrml>
