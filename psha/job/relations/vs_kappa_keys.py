"""The keys of `vs_kappa`, which `docs/generated/relations-keys.md` explains."""

from typing import Annotated

from pydantic import Field

from psha.files.schema import Listed, Magnitude, Schema, Vs30, within
from psha.job.relations.parameters import Amplification, Layers


class SiteKeys(Schema):
    amplification: Amplification | None = None
    crust: Layers | None = None


class HostSiteKeys(SiteKeys):
    vs30: Vs30 | None = None
    kappa_s: Annotated[float, within(0, 0.3)] | None = None
    q0: Annotated[float, within(10, 1e12)] | None = None
    q_exponent: Annotated[float, within(-1, 1)] | None = None


class TargetSiteKeys(SiteKeys):
    kappa_s: Annotated[float, within(0.001, 0.3)]


class AverageOverKeys(Schema):
    magnitudes: Annotated[Listed[Magnitude], Field(min_length=1, max_length=20)]
    distances_km: Annotated[Listed[Annotated[float, within(0, 500)]], Field(min_length=1, max_length=20)]


class VsKappaKeys(Schema):
    host: HostSiteKeys = Field(default_factory=HostSiteKeys)
    target: TargetSiteKeys
    average_over: AverageOverKeys | None = None
