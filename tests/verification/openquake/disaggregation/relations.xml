<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
  <logicTreeBranchSet branchSetID="active" uncertaintyType="gmpeModel" applyToTectonicRegionType="Active Shallow Crust">
    <logicTreeBranch branchID="active1">
      <uncertaintyModel>BooreEtAl2014</uncertaintyModel>
      <uncertaintyWeight>0.6</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="active2">
      <uncertaintyModel>ChiouYoungs2014</uncertaintyModel>
      <uncertaintyWeight>0.4</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
