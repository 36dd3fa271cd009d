import numpy as np
import pytest

from psha.job.openquake.geometry import SCALINGS as OPENQUAKE_NAMES
from psha.job.sources.rupture_keys import Sized

# The areas of OpenQuake 3.26.2 at M 5.5, 7.5 and 9, in km2.
AREAS_KM2 = {
    "AllenHayesInterfaceBilinear": [12.303, 3388.4, 104710.0],
    "AllenHayesInterfaceLinear": [44.668, 3715.4, 102330.0],
    "AllenHayesIntraslab": [24.547, 2041.7, 56234.0],
    "BCHydroNVAMSR": [38.073, 2513.7, 58221.0],
    "GSCCascadia": [129540.0, 130140.0, 130590.0],
    "GSCEISB": [4425.5, 4446.0, 4461.4],
    "GSCEISI": [5987.5, 6015.1, 6035.9],
    "GSCEISO": [2863.6, 2876.8, 2886.8],
    "GSCOffshoreThrustsHGT": [271.21, 6127.8, 63505.0],
    "GSCOffshoreThrustsWIN": [69.924, 1579.9, 16373.0],
    "GermanyMSR": [6.3826, 96.605, 741.31],
    "ThingbaijamInterface": [84.625, 6691.1, 177420.0],
    "ThingbaijamNormalFault": [78.163, 3228.5, 52602.0],
    "ThingbaijamReverseFault": [25.556, 3202.6, 119950.0],
    "ThingbaijamStrikeSlip": [49.545, 3793.1, 98175.0],
    "WC1994_QCSS": [47.863, 2404.5, 20466.0],
}


def size_of(scaling, **keys):
    return Sized(type="fault", scaling=scaling, **keys).rupture_size


@pytest.mark.parametrize("name", AREAS_KM2)
def test_named_laws_give_openquakes_areas_and_invert(name):
    size, magnitudes = size_of(OPENQUAKE_NAMES[name]), np.array([5.5, 7.5, 9])
    areas_km2 = size.area_km2(magnitudes, 90, widest_km=15)
    assert areas_km2 == pytest.approx(AREAS_KM2[name], rel=1e-4)
    assert [size.scaling.magnitude(area, 90) for area in areas_km2] == pytest.approx(magnitudes)


def test_a_law_of_length_keeps_its_length_when_the_width_is_full():
    size = size_of({"of": "length", "a": -2, "b": 0.5}, aspect_ratio=2)
    lengths_km, widths_km = size.dimensions_km(size.area_km2(np.array([6.0, 8.0]), 0, 15), 15)
    assert lengths_km == pytest.approx([10, 100])
    assert widths_km == pytest.approx([5, 15])


@pytest.mark.parametrize(
    ("law", "words"),
    [
        ({"a": 4.07, "b": 0.98}, "not those of magnitude on area"),
        ({"a": 3, "b": 0}, "b above 0"),
        ({"a": "x", "b": 1}, "two numbers"),
        ({"a": float("nan"), "b": 1}, "outside"),
        ({"of": "width", "a": -1, "b": 0.3}, "is not a law"),
    ],
)
def test_a_law_that_cannot_be_meant_is_refused(law, words):
    with pytest.raises(ValueError, match=words):
        size_of(law)
