"""A small invented model in the USGS's format."""

import json
from pathlib import Path

EAST = {"NGA_EAST_USGS": 0.667, "NGA_EAST_USGS_SEEDS": 0.333}
WEST = {"ASK_14_BASIN": 0.5, "BSSA_14_BASIN": 0.5}
CONFIG = {
    "model": {
        "name": "Invented",
        "surfaceSpacing": 1.0,
        "ruptureFloating": "NSHM",
        "pointSourceType": "FINITE",
    },
    "hazard": {
        "exceedanceModel": "TRUNCATION_3SIGMA_UPPER",
        "imts": ["PGA", "SA1P0"],
        "customImls": {"PGA": [0.01, 0.1, 0.5], "SA1P0": [0.005, 0.05, 0.2]},
    },
}
GRID = """<GridSourceSet id="1" name="cells" weight="0.5"><Settings><DefaultMfds>
<IncrementalMfd type="GR" a="0" b="1" dMag="0.1" mMin="5.05" mMax="6.95" weight="0.75"/>
<IncrementalMfd type="GR" a="0" b="1" dMag="0.1" mMin="5.05" mMax="7.45" weight="0.25"/></DefaultMfds>
<SourceProperties focalMechMap="[STRIKE_SLIP:0.5,NORMAL:0.5,REVERSE:0.0]" maxDepth="14" strike="NaN"
 magDepthMap="[6.5::[5.0:1.0]; 10.0::[1.0:1.0]]" ruptureScaling="NSHM_POINT_WC94_LENGTH"/></Settings>
<Nodes path="cells.csv"/></GridSourceSet>"""
GEOMETRY = """<Geometry depth="0" dip="60" rake="-90" width="15"><Trace>
{0},40.0,0 {0},40.4,0</Trace></Geometry>"""
FAULTS = """<FaultSourceSet id="1" name="faults" weight="0.4"><Settings><DefaultMfds>
<IncrementalMfd type="SINGLE" floats="false" m="0" rate="0" weight="1"/></DefaultMfds><MagUncertainty>
<Epistemic cutoff="6.5" deltas="[-0.2, 0.0, 0.2]" weights="[0.2, 0.6, 0.2]"/>
<Aleatory count="11" cutoff="6.5" moBalance="true" sigma="0.12"/></MagUncertainty>
<SourceProperties ruptureScaling="NSHM_FAULT_WC94_LENGTH"/></Settings>
<Source id="1" name="Long"><IncrementalMfd type="SINGLE" m="7" rate="0.001"/>{0}</Source>
<Source id="2" name="Short">
<IncrementalMfd type="GR" a="2" b="0.8" dMag="0.1" mMin="6.55" mMax="6.95" weight="1"/>{1}</Source>
</FaultSourceSet>"""
CLUSTERS = """<ClusterSourceSet id="1" name="clusters" weight="0.5"><Settings><DefaultMfds>
<IncrementalMfd type="SINGLE" floats="false" m="0" rate="0.002" weight="1"/></DefaultMfds>
<SourceProperties ruptureScaling="NSHM_FAULT_WC94_LENGTH"/></Settings><Cluster id="1" name="pair" weight="1">
<Source id="1" name="near"><IncrementalMfd type="SINGLE" m="7.2" weight="1"/>{0}</Source>
<Source id="2" name="far"><IncrementalMfd type="SINGLE" m="7.43" weight="1"/>{1}</Source>
</Cluster></ClusterSourceSet>"""


def write_model(name="model", relations=EAST, lon=-80.0):
    """Its sources lie about `lon` and 40 N."""
    models = "".join(f'<Model id="{key}" weight="{weight}"/>' for key, weight in relations.items())
    gmm = f'<GroundMotionModels><ModelSet maxDistance="300">{models}</ModelSet></GroundMotionModels>'
    cells = "".join(
        f"{lon + i / 10:.1f},{40 + j / 10:.1f},GR,20\n" for i in range(-6, 7) for j in range(-3, 4)
    )
    surfaces = [GEOMETRY.format(lon + east) for east in (-0.1, 0.3)]
    files = {
        "config.json": json.dumps(CONFIG),
        "Grid/cells.xml": GRID,
        "Grid/sources/cells.csv": f"lon,lat,type,a\n{cells}",
        "Fault/faults.xml": FAULTS.format(*surfaces),
        "Cluster/clusters.xml": CLUSTERS.format(*surfaces),
    } | {f"{folder}/gmm.xml": gmm for folder in ("Grid", "Fault", "Cluster")}
    for file, text in files.items():
        (path := Path(name, file)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return Path(name)
