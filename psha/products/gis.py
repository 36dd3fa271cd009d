"""A map's layers as GeoTIFF and as GeoPackage, through GDAL's Python libraries, which are the extra `gis`.

Both are made in memory, so that GDAL never reads a user's file name as one of its virtual paths.
"""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats
from psha.errors import InputError
from psha.files.reading import import_extra
from psha.files.writing import atomically
from psha.results.lattice import Axis

CRS = "EPSG:4326"
CURE = "Install psha with its gis extra, as in pip install '.[gis]', or write .geojson or .nc"
# SQLite allows 2,000 columns, two of which are the feature's id and its geometry.
MOST_FIELDS = 1998


class Layer(NamedTuple):
    name: str
    meaning: str
    unit: str
    values: Floats


def write_geotiff(
    path: Path, columns: Axis, rows: Axis, layers: Sequence[Layer], about: Mapping[str, str]
) -> None:
    """A band for each layer, with north up and each site at the centre of its pixel."""
    rasterio = import_extra("rasterio", path, "", f"a GeoTIFF needs rasterio. {CURE}")
    west, north = columns.centres[0] - columns.spacing / 2, rows.centres[-1] + rows.spacing / 2
    profile = {
        "driver": "GTiff",
        "width": len(columns.centres),
        "height": len(rows.centres),
        "count": len(layers),
        "dtype": "float32",
        "nodata": np.nan,
        "crs": CRS,
        "transform": rasterio.Affine(columns.spacing, 0, west, 0, -rows.spacing, north),
        "compress": "deflate",
        "interleave": "band",
        "bigtiff": "if_safer",
    }
    with rasterio.MemoryFile() as memory:
        with memory.open(**profile) as raster:
            raster.update_tags(**about)
            for band, (name, meaning, unit, values) in enumerate(layers, 1):
                cells = np.full(raster.shape, np.nan, np.float32)
                cells[rows.cells, columns.cells] = values
                raster.write(cells[::-1], band)
                raster.set_band_description(band, name)
                raster.set_band_unit(band, unit)
                raster.update_tags(band, long_name=meaning)
        _write(path, memory.read())


def write_geopackage(
    path: Path,
    lon: Floats,
    lat: Floats,
    names: Sequence[str],
    layers: Sequence[Layer],
    about: Mapping[str, str],
) -> None:
    """A point for each site, with a field for each layer. The metadata give each field's meaning and unit."""
    import shapely

    raw = import_extra("pyogrio.raw", path, "", f"a GeoPackage needs pyogrio. {CURE}")
    if len(layers) + 1 > MOST_FIELDS:
        problem = (
            f"the map has {len(layers):,} fields, and a GeoPackage holds {MOST_FIELDS:,}. Write .tif or .csv"
        )
        raise InputError.at(path, "", problem)
    lon = np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon)
    memory = io.BytesIO()
    raw.write(
        memory,
        shapely.to_wkb(shapely.points(lon, lat)),
        [np.array(names, dtype=object), *(np.ascontiguousarray(layer.values) for layer in layers)],
        ["site", *(layer.name for layer in layers)],
        layer="sites",
        driver="GPKG",
        geometry_type="Point",
        crs=CRS,
        dataset_metadata=dict(about),
        layer_metadata={layer.name: f"{layer.meaning} [{layer.unit}]" for layer in layers},
        # GDAL before 3.7 warns that it may not read all of a later version.
        dataset_options={"VERSION": "1.2"},
    )
    _write(path, memory.getvalue())


def _write(path: Path, content: bytes) -> None:
    with atomically(path) as temporary:
        temporary.write_bytes(content)
