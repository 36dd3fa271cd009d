<nrml><logicTree logicTreeID="g"><logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="b" applyToTectonicRegionType="crust">
<logicTreeBranch branchID="a"><uncertaintyModel>SadighEtAl1997</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
<logicTreeBranch branchID="c"><uncertaintyModel>[BooreEtAl2014]</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
</logicTreeBranchSet></logicTree></nrml>
