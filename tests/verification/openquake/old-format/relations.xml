<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
  <logicTreeBranchingLevel branchingLevelID="level1">
    <logicTreeBranchSet branchSetID="active" uncertaintyType="gmpeModel" applyToTectonicRegionType="Active Shallow Crust">
      <logicTreeBranch branchID="active1">
        <uncertaintyModel>BooreEtAl2014</uncertaintyModel>
        <uncertaintyWeight>0.55</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="active2">
        <uncertaintyModel>ChiouYoungs2014</uncertaintyModel>
        <uncertaintyWeight>0.45</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTreeBranchingLevel>
  <logicTreeBranchingLevel branchingLevelID="level2">
    <logicTreeBranchSet branchSetID="stable" uncertaintyType="gmpeModel" applyToTectonicRegionType="Stable Continental Crust">
      <logicTreeBranch branchID="stable1">
        <uncertaintyModel>ToroEtAl2002</uncertaintyModel>
        <uncertaintyWeight>0.35</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="stable2">
        <uncertaintyModel>AtkinsonBoore2006</uncertaintyModel>
        <uncertaintyWeight>0.65</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTreeBranchingLevel>
</logicTree>
</nrml>
