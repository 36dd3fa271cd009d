<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
  <logicTreeBranchSet branchSetID="active" uncertaintyType="gmpeModel" applyToTectonicRegionType="Active Shallow Crust">
    <logicTreeBranch branchID="active1">
      <uncertaintyModel>AbrahamsonEtAl2014</uncertaintyModel>
      <uncertaintyWeight>0.3</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="active2">
      <uncertaintyModel>CampbellBozorgnia2014</uncertaintyModel>
      <uncertaintyWeight>0.33</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="active3">
      <uncertaintyModel>ChiouYoungs2014</uncertaintyModel>
      <uncertaintyWeight>0.37</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
