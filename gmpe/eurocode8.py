"""The ground types of Eurocode 8, by Vs30 alone. Type E, thin soil over rock, cannot be told from Vs30."""

from typing import Literal

from gmpe.site_classes import SiteClasses

GroundType = Literal["D", "C", "B", "A"]
GROUND_TYPES = SiteClasses[GroundType](("D", "C", "B", "A"), (180, 360, 800), edge_is_stiffer=True)
