"""What `override_vs30` and `amplification_csv` do to a job.ini's sites."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gmpe.imt import Floats, Imt
from psha.errors import some, suggestion
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.table import Table, read_table
from psha.job.openquake.nrml import tidy
from psha.job.sites.tables import UNKNOWN

# OpenQuake's amplification is linear in the rock's level and ours in its log. Levels that are this close in
# ln make the two agree.
LN_STEP = 0.1
# The one level of a table that has none, whose amplification then holds at all.
ANY_LEVEL = 1.0
BY_EARTHQUAKE = ("from_mag", "from_rrup")


def with_vs30s(
    sites: list[Document], vs30s: Sequence[float], usual: float | None, reading: Reading
) -> list[Document]:
    """The sites under `override_vs30`. `usual` is the job's reference Vs30.

    One value replaces every site's. Several make a copy for each of the only site, or of every site whose
    Vs30 is -999. All the basin depths then follow from Vs30.
    """
    if min(vs30s) <= 0:
        raise ValueError(f"{min(vs30s):g} is not a Vs30. Give it in m/s")
    result = []
    for count, site in enumerate(sites, 1):
        own = site.get("vs30", usual or UNKNOWN)
        is_replaced = len(vs30s) == 1 or len(sites) == 1 or own == UNKNOWN
        for vs30 in vs30s if is_replaced else [own]:
            name = {"name": f"{site.get('name', count)}:{vs30:g}"} if is_replaced and vs30s[1:] else {}
            result.append(site | name | {"vs30": vs30} | (_basin_depths(vs30) if vs30 > 0 else {}))
    reading.warn(
        "override_vs30: as in OpenQuake, every site's basin depths are replaced too, by the Californian ones "
        "for its Vs30. In Japan OpenQuake takes the Japanese ones instead"
    )
    return result


def _basin_depths(vs30: float) -> Document:
    """Z1.0 of Chiou and Youngs (2014) and Z2.5 of Campbell and Bozorgnia (2014), second-hand."""
    z1pt0_m = ((vs30**4 + 571**4) / (1360**4 + 571**4)) ** (-7.15 / 4)
    return {"z1pt0_m": tidy(z1pt0_m), "z2pt5_km": tidy(math.exp(7.089) * vs30**-1.144)}


def with_amplification(
    sites: list[Document], path: Path, imts: Sequence[str], reading: Reading
) -> list[Document]:
    """The sites, each with the `amplification` of its `ampcode`. With one code, a site need not give it."""
    table = read_table(reading, path, ["ampcode"])
    codes = np.array(table.text("ampcode"))
    stated = re.search(r"vs30_ref *= *(\d+\.?\d*)", reading.text(path).partition("\n")[0])
    soils = {code: _soil(table, codes == code, imts) for code in dict.fromkeys(codes.tolist())}
    if stated:
        soils = {
            code: own | {"rock_vs_m_s": [float(stated[1])] * len(own["imt"])} for code, own in soils.items()
        }
    result = []
    for site in sites:
        code = site.get("ampcode") or (str(codes[0]) if len(soils) == 1 else "")
        if code not in soils:
            cause = f"the ampcode {code} is not in the file" if code else "a site has no ampcode"
            raise ValueError(f"{cause}. {suggestion(code, soils)}")
        result.append(site | {"amplification": soils[code]})
    reading.warn(
        "amplification_csv: the hazard is at the surface of the soil. The whole rock curve is convolved. "
        "OpenQuake takes only the part between the job's levels, and can give less at both ends"
    )
    return result


def _soil(table: Table, rows: np.ndarray, imts: Sequence[str]) -> Document:
    """The columns of one code's table of amplification."""
    headings = {_measure(heading): heading.lower() for heading in table.headings}
    if missing := [imt for imt in imts if _measure(imt) not in headings]:
        raise ValueError(f"{table.path.name} has no column for {some(missing)}. Add it, or drop the measure")
    levels = (table.numbers("level", 0) if "level" in table.columns else np.full(len(rows), ANY_LEVEL))[rows]
    nodes, first, group = np.unique(levels, return_index=True, return_inverse=True)
    fine = _between(nodes)
    columns: Document = {"imt": [], "rock": [], "median": [], "sigma": []}
    for imt in map(_measure, imts):
        columns["imt"] += [imt] * len(fine)
        columns["rock"] += map(tidy, fine)
        for name, heading in (("median", headings[imt]), ("sigma", headings.get(f"sigma_{imt}"))):
            values = _column(table, heading)[rows] if heading else np.zeros(len(levels))
            if (values != values[first][group]).any():
                by = some([one for one in BY_EARTHQUAKE if one in table.columns]) or "rows of one level"
                raise ValueError(
                    f"the {name} of {imt} differs by {by}, which is not supported. Give one for each level"
                )
            columns[name] += map(tidy, np.interp(fine, nodes, values[first]))
    return columns


def _column(table: Table, heading: str) -> Floats:
    place = [one.lower() for one in table.headings].index(heading)
    return table.numbers(table.columns[place], 0)


def _measure(heading: str) -> str:
    """A heading with its measure as we spell it, since SA(1) is SA(1.0)."""
    prefix = "sigma_" * heading.startswith("sigma_")
    try:
        return f"{prefix}{Imt.parse(heading.removeprefix(prefix))}"
    except ValueError:
        return heading


def _between(levels: Floats) -> Floats:
    """The levels above zero, with others between them."""
    high = levels[-1] or ANY_LEVEL
    low = levels[0] or min(levels[levels > 0], default=high) / 100
    count = math.ceil(math.log(high / low) / LN_STEP)
    return np.unique(list(map(tidy, [*levels[levels > 0], *np.geomspace(low, high, count + 1)])))
