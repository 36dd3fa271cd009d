<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
  <logicTreeBranchSet branchSetID="model" uncertaintyType="sourceModel">
    <logicTreeBranch branchID="model1">
      <uncertaintyModel>sources.xml</uncertaintyModel>
      <uncertaintyWeight>1</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="ab" uncertaintyType="abGRAbsolute" applyToSources="slab">
    <logicTreeBranch branchID="ab1">
      <uncertaintyModel>4.0 1.0</uncertaintyModel>
      <uncertaintyWeight>0.6</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="ab2">
      <uncertaintyModel>3.3 0.85</uncertaintyModel>
      <uncertaintyWeight>0.4</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="mmax" uncertaintyType="maxMagGRAbsolute" applyToSources="slab">
    <logicTreeBranch branchID="mmax1">
      <uncertaintyModel>7.2</uncertaintyModel>
      <uncertaintyWeight>0.3</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="mmax2">
      <uncertaintyModel>7.6</uncertaintyModel>
      <uncertaintyWeight>0.7</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
