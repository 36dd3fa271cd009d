"""The values of a job.ini's sites that only the classes of an installed OpenQuake read."""

from collections.abc import Mapping

from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.openquake.nrml import number, read_nrml
from psha.job.sites.tables import site_table

TEXTS = ("siteclass", "ec8", "ec8_p18")
NUMBERS = ("z1pt4", "z_sed", "soiltype", "bas", "h800", "f0", "kappa0")


def other_site_values(values: Mapping[str, str], reading: Reading) -> Document:
    """The `site_values` of a relation of OpenQuake's, from the site model or the job's reference values."""
    rows: list[Mapping[str, str]] = []
    for path in map(reading.path, (values.get("site_model_file") or values.get("sites_csv", "")).split()):
        if path.suffix.lower() == ".xml":
            rows += (node.attributes for node in read_nrml(path, "siteModel", reading).children())
        else:
            table = site_table(path, reading, headless=True)
            own = {
                name: table.text(name) for name in ("lon", "lat", *TEXTS, *NUMBERS) if name in table.columns
            }
            rows += (dict(zip(own, cells, strict=True)) for cells in zip(*own.values(), strict=True))
    names = [name for name in (*TEXTS, *NUMBERS) if rows and all(row.get(name) for row in rows)]
    found: Document = {
        name: [row[name] if name in TEXTS else number(row.get(name, "")) for row in rows]
        for name in (["lon", "lat", *names] if names else ())
    }
    if depth_m := values.get("reference_depth_to_1pt4km_per_sec"):
        found.setdefault("z1pt4", number(depth_m))
    return found
