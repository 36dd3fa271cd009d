"""The variables and attributes that `psha design` adds to a result."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

from psha.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

PREFIX = "design_"
# The unit and the meaning of each value, by its name without the prefix. They are in the order of the
# calculation, in which tables list them. Spectra are on (site, design_period).
SPECTRA = {
    "uniform_hazard": ("g", "uniform hazard"),
    "uniform_hazard_rarer": ("g", "uniform hazard at the performance goal"),
    "risk_targeted": ("g", "risk-targeted"),
    "risk_coefficient": ("1", "risk coefficient"),
    "direction_factor": ("1", "direction factor"),
    "probabilistic": ("g", "probabilistic"),
    "percentile_84": ("g", "84th percentile, maximum direction"),
    "lower_limit": ("g", "lower limit"),
    "deterministic": ("g", "deterministic"),
    "mapped_floor": ("g", "floor from the mapped spectrum"),
    "mcer": ("g", "MCE_R"),
    "two_period": ("g", "two-period design spectrum"),
    "bse_2n": ("g", "BSE-2N"),
    "bse_1n": ("g", "BSE-1N"),
    "bse_2e_uncapped": ("g", "BSE-2E before its cap"),
    "bse_1e_uncapped": ("g", "BSE-1E before its cap"),
    "bse_2e": ("g", "BSE-2E"),
    "bse_1e": ("g", "BSE-1E"),
    "amplitude_ratio": ("1", "amplitude ratio AR"),
    "factor": ("1", "design factor DF"),
    "spectrum": ("g", "design spectrum"),
    "magnitude": ("1", "magnitude for V/H and damping"),
    "distance": ("km", "distance for V/H and damping"),
    "v_over_h": ("1", "V/H"),
    "vertical": ("g", "vertical design spectrum"),
}
# On (site, design_damping, design_period).
DAMPED = {
    "damped": ("g", "design spectrum at another damping"),
    "vertical_damped": ("g", "vertical design spectrum at another damping"),
}
# On (site).
PARAMETERS = {
    "sds": ("g", "SDS"),
    "sd1": ("g", "SD1"),
    "sms": ("g", "SMS"),
    "sm1": ("g", "SM1"),
    "pga_m": ("g", "PGA_M"),
    "pga_uniform_hazard": ("g", "geometric-mean PGA of uniform hazard"),
    "pga_84th": ("g", "geometric-mean PGA at the 84th percentile"),
    "pga_lower_limit": ("g", "lower limit PGA_G"),
    "t0": ("s", "T0"),
    "ts": ("s", "Ts"),
    "pga": ("g", "PGA of the design spectrum"),
    "peak": ("g", "peak of the design spectrum"),
    "agr": ("g", "agR"),
    "ag": ("g", "ag"),
    "soil_factor": ("1", "S"),
    "sa_rp": ("g", "Sa_RP"),
    "sb_rp": ("g", "Sb_RP"),
    "f_alpha": ("1", "F_alpha"),
    "f_beta": ("1", "F_beta"),
    "sa": ("g", "S_alpha"),
    "sb": ("g", "S_beta"),
    "tb": ("s", "TB"),
    "tc": ("s", "TC"),
    "td": ("s", "TD"),
}
# Numbers that stand for the names in the variable's attribute `labels`, or -1 for none. A large map then
# holds no text for each site and period.
LABELLED = {
    "site_class": ("site", "site class or ground type"),
    "governs": ("site design_period", "rule that governs"),
    "scenario": ("site design_period", "source or scenario of the 84th percentile"),
}
# On (site, design_rate, design_band).
CONTROLLING = {
    "controlling_magnitude": ("1", "magnitude of the controlling earthquake"),
    "controlling_distance": ("km", "distance of the controlling earthquake"),
    "controlling_level": ("g", "mean of the UHS on rock at the two frequencies of the band"),
    "controlling_distant_share": ("1", "share of the rock hazard from beyond 100 km"),
}
DESIGN_VARIABLES: dict[str, tuple[str, str | None, str]] = {
    "design_period": ("design_period", "s", "period of the design spectrum; 0 stands for PGA"),
    "design_damping": ("design_damping", "1", "share of critical damping"),
    "design_rate": ("design_rate", "year-1", "annual rate of exceedance of a controlling earthquake"),
    "design_band": ("design_band", None, "frequencies of a controlling earthquake"),
    **{PREFIX + name: (dimensions, "1", meaning) for name, (dimensions, meaning) in LABELLED.items()},
    **{
        PREFIX + name: (dimensions, *about)
        for dimensions, table in (
            ("site design_period", SPECTRA),
            ("site design_damping design_period", DAMPED),
            ("site", PARAMETERS),
            ("site design_rate design_band", CONTROLLING),
        )
        for name, about in table.items()
    },
}
# The start of each warning that a design adds to its result.
WARNING = "design: "
# The value of the attribute `curves` in a result that was read from a table, and not computed.
GIVEN_CURVES = "given"


def has_design(result: "xr.Dataset") -> bool:
    return "design_spectrum" in result


def require_design(result: "xr.Dataset") -> None:
    if not has_design(result):
        raise InputError.at("", "", "the result has no design spectrum. Make one with `psha design`")


def held(result: "xr.Dataset", table: Mapping[str, tuple[str, str]]) -> list[str]:
    """Those names of one of the tables above that the result has."""
    return [name for name in table if PREFIX + name in result]


def heading(name: str) -> str:
    """A value's name as a column or a layer, which ends in its unit.

    >>> heading("sds"), heading("spectrum"), heading("v_over_h")
    ('sds_g', 'design_g', 'v_over_h')
    """
    unit = DESIGN_VARIABLES[PREFIX + name][1]
    return ("design" if name == "spectrum" else name) + ("" if unit == "1" else f"_{unit}")


def labels_of(variable: "xr.DataArray") -> list[str | None]:
    """The names that a labelled variable's numbers stand for. The last, which -1 picks, is None."""
    return [*json.loads(variable.attrs["labels"]), None]


def statements(result: "xr.Dataset", kind: str) -> list[str]:
    """What the design says of its rules ("basis"), or of what it could not check or give ("not_made")."""
    return str(result.attrs.get(PREFIX + kind, "")).splitlines()
