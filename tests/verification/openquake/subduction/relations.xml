<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
  <logicTreeBranchSet branchSetID="interface" uncertaintyType="gmpeModel" applyToTectonicRegionType="Subduction Interface">
    <logicTreeBranch branchID="interface1">
      <uncertaintyModel>AbrahamsonEtAl2015SInter</uncertaintyModel>
      <uncertaintyWeight>0.6</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="interface2">
      <uncertaintyModel>ZhaoEtAl2006SInter</uncertaintyModel>
      <uncertaintyWeight>0.4</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="slab" uncertaintyType="gmpeModel" applyToTectonicRegionType="Subduction IntraSlab">
    <logicTreeBranch branchID="slab1">
      <uncertaintyModel>AbrahamsonEtAl2015SSlab</uncertaintyModel>
      <uncertaintyWeight>0.5</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="slab2">
      <uncertaintyModel>ZhaoEtAl2006SSlab</uncertaintyModel>
      <uncertaintyWeight>0.5</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
