<nrml><logicTree logicTreeID="s"><logicTreeBranchSet uncertaintyType="sourceModel" branchSetID="m">
<logicTreeBranch branchID="a"><uncertaintyModel>model.xml</uncertaintyModel><uncertaintyWeight>1</uncertaintyWeight></logicTreeBranch>
</logicTreeBranchSet><logicTreeBranchSet uncertaintyType="maxMagGRRelative" branchSetID="x" applyToSources="z">
<logicTreeBranch branchID="b"><uncertaintyModel>0.5</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
<logicTreeBranch branchID="c"><uncertaintyModel>0</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
</logicTreeBranchSet></logicTree></nrml>
