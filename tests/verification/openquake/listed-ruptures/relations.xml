<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
  <logicTreeBranchSet branchSetID="active" uncertaintyType="gmpeModel" applyToTectonicRegionType="Active Shallow Crust">
    <logicTreeBranch branchID="active1">
      <uncertaintyModel>ChiouYoungs2014</uncertaintyModel>
      <uncertaintyWeight>0.5</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="active2">
      <uncertaintyModel>CampbellBozorgnia2014</uncertaintyModel>
      <uncertaintyWeight>0.5</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
