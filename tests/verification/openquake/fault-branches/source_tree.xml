<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
  <logicTreeBranchSet branchSetID="model" uncertaintyType="sourceModel">
    <logicTreeBranch branchID="model1">
      <uncertaintyModel>sources.xml</uncertaintyModel>
      <uncertaintyWeight>1</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="extra" uncertaintyType="extendModel">
    <logicTreeBranch branchID="extra1">
      <uncertaintyModel>splay.xml</uncertaintyModel>
      <uncertaintyWeight>0.45</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="extra2">
      <uncertaintyModel>deep.xml</uncertaintyModel>
      <uncertaintyWeight>0.55</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="rates" uncertaintyType="incrementalMFDAbsolute" applyToSources="segments">
    <logicTreeBranch branchID="rates1">
      <uncertaintyModel><incrementalMFD minMag="6.9" binWidth="0.1"><occurRates>0.002 0.001</occurRates></incrementalMFD></uncertaintyModel>
      <uncertaintyWeight>0.35</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="rates2">
      <uncertaintyModel><incrementalMFD minMag="7.1" binWidth="0.2"><occurRates>0.0006 0.0002</occurRates></incrementalMFD></uncertaintyModel>
      <uncertaintyWeight>0.65</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="dip" uncertaintyType="simpleFaultDipRelative" applyToSources="thrust" applyToBranches="rates1">
    <logicTreeBranch branchID="dip1">
      <uncertaintyModel>-10</uncertaintyModel>
      <uncertaintyWeight>0.3</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="dip2">
      <uncertaintyModel>15</uncertaintyModel>
      <uncertaintyWeight>0.7</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="slip" uncertaintyType="truncatedGRFromSlipAbsolute" applyToSources="thrust" applyToBranches="dip1 rates2">
    <logicTreeBranch branchID="slip1">
      <uncertaintyModel><faultActivityData slipRate="1" rigidity="32"/></uncertaintyModel>
      <uncertaintyWeight>0.4</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="slip2">
      <uncertaintyModel><faultActivityData slipRate="3" rigidity="32"/></uncertaintyModel>
      <uncertaintyWeight>0.6</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="b" uncertaintyType="bGRRelative" applyToSources="thrust">
    <logicTreeBranch branchID="b1">
      <uncertaintyModel>-0.2</uncertaintyModel>
      <uncertaintyWeight>0.48</uncertaintyWeight>
    </logicTreeBranch>
    <logicTreeBranch branchID="b2">
      <uncertaintyModel>0.2</uncertaintyModel>
      <uncertaintyWeight>0.52</uncertaintyWeight>
    </logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>
