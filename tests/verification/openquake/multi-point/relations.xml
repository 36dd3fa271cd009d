<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
  <logicTreeBranchSet branchSetID="active" uncertaintyType="gmpeModel" applyToTectonicRegionType="Active Shallow Crust">
    <logicTreeBranch branchID="active1">
      <uncertaintyModel>CampbellBozorgnia2014</uncertaintyModel>
      <uncertaintyWeight>0.4</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="active2">
      <uncertaintyModel>
        [ModifiableGMPE]
        gmpe.AbrahamsonEtAl2014 = {}
        set_scale_median_scalar.scaling_factor = 1.3
        set_scale_total_sigma_scalar.scaling_factor = 0.9
      </uncertaintyModel>
      <uncertaintyWeight>0.35</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="active3">
      <uncertaintyModel>
        [ModifiableGMPE]
        gmpe.BooreEtAl2014 = {}
        set_scale_median_vector.scaling_factor = {"PGA" = 0.8, "SA(1.0)" = 1.2}
        set_fixed_total_sigma.total_sigma = {"PGA" = 0.5, "SA(1.0)" = 0.6}
      </uncertaintyModel>
      <uncertaintyWeight>0.25</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
