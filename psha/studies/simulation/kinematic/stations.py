"""Each station of a suite: its Green's functions, its valid band, and its record of the large earthquake."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import Range
from gmpe.recordings.record import Record
from gmpe.rupture import layered
from gmpe.rupture.kinematic import Rupture
from gmpe.stochastic.point_source import PointSourceModel
from psha.errors import suggestion
from psha.files.document import item_names
from psha.files.reading import Reading
from psha.studies.simulation.kinematic.fitted_sizes import Recording, with_fitted_sizes
from psha.studies.simulation.kinematic.keys import File, GreensKeys, Scenario, StationKeys
from psha.studies.simulation.kinematic.small_events import SLACK, SmallEvent, read_small_event
from psha.studies.simulation.traces import Direction
from sources import sphere

# Nearer, a rupture's elements are not point sources; farther, a flat Earth will not do.
NEAREST_KM, FARTHEST_KM = 0.2, 1000.0
# A correction for distance of more than this factor draws a warning.
MOST_MOVED = 2.0
# An oscillator must be this far inside the filter's corners, where the filter passes 93%.
INSIDE = 1.25
# A band that ends below these lacks frequencies that make up the peak, which would then be too low.
PGA_NEEDS_HZ, PGV_NEEDS_HZ = 20.0, 7.0
COMPUTED: tuple[Direction, ...] = ("east", "north", "up")


class Place(NamedTuple):
    """Motion is filtered to `band_hz`, which is the valid band unless there is none."""

    keys: StationKeys
    position_km: Floats
    directions: tuple[Direction, ...]
    events: list[SmallEvent]
    stands_in: bool
    is_computed: bool
    band_hz: Range
    is_valid: bool
    record: dict[Direction, Record]

    def holds(self, imt: Imt, duration_s: float) -> bool:
        """Whether a measure is in the valid band. PGV comes from about 1 / the rupture's duration."""
        low, high = self.band_hz
        has_peak = high >= PGA_NEEDS_HZ and low <= 2
        if imt.kind == "SA":
            inside = INSIDE * low <= 1.001 / imt.period_s and (
                has_peak or INSIDE / imt.period_s <= 1.001 * high
            )
        else:
            inside = has_peak if imt.kind == "PGA" else low * duration_s <= 1 and high >= PGV_NEEDS_HZ
        return self.is_valid and inside


def position_km(file: File, lon: float, lat: float, depth_km: float = 0.0) -> Floats:
    """East, north and down from the rupture's lon and lat."""
    origin = sphere.unit_vectors([file.rupture.lon], [file.rupture.lat])
    east, north = sphere.offsets_km(origin, sphere.unit_vectors(lon, lat))
    return np.array([east[0], north[0], depth_km])


def read_places(
    file: File,
    scenario: Scenario,
    ruptures: Sequence[Rupture],
    stand_ins: Sequence[PointSourceModel],
    highest_hz: float,
    reading: Reading,
) -> list[Place]:
    """`highest_hz` is as high as the rupture's elements resolve."""
    names = [one.name for one in file.stations]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        reading.refuse("stations", f"more than one station is named {repeated!r}. Give each its own name")
    events: dict[str, dict[str, GreensKeys]] = {name: {} for name in names}
    for number, keys in zip(item_names(file.greens_functions), file.greens_functions, strict=True):
        key, name = f"greens_functions.{number}", keys.station or (names[0] if len(names) == 1 else "")
        if name not in names:
            cause = f"there is no station {name}" if name else "this key is missing"
            reading.refuse(f"{key}.station", f"{cause}. {suggestion(name, names)}")
        else:
            events[name][key] = keys
    fitted = _fitted_sizes(file, scenario, events, ruptures, reading)
    for own in events.values():
        for key in own:
            own[key] = fitted.get(key, own[key])
            if own[key].moment >= scenario.moment:
                reading.refuse(
                    key, "it is no smaller than the scenario. Check the magnitudes, moments and units"
                )
    if file.synthetic and not layered.is_installed():
        reading.refuse(
            "synthetic", "this needs pyprop8. Install psha with its extra: pip install '.[synthetic]'"
        )
    if file.synthetic and file.rupture.rake is None:
        reading.refuse("rupture.rake", "this key is missing. Synthetic Green's functions need it")
    reading.stop_on_problems()
    places = []
    for station in file.stations:
        with reading.at(f"stations.{station.name}"):
            low_hz, high_hz = station.band_hz or scenario.band_hz
            wanted = Range(max(low_hz, scenario.band_hz[0]), min(high_hz, scenario.band_hz[1], highest_hz))
            if wanted.high < 2 * wanted.low:
                raise ValueError("its band has under an octave within the scenario's. Widen band_hz")
            own = events[station.name]
            places.append(_place(file, scenario, station, own, wanted, ruptures, len(stand_ins), reading))
    reading.stop_on_problems()
    return places


def _fitted_sizes(
    file: File,
    scenario: Scenario,
    events: dict[str, dict[str, GreensKeys]],
    ruptures: Sequence[Rupture],
    reading: Reading,
) -> dict[str, GreensKeys]:
    """The entries that have `size_from`, with their moments and corners."""
    recordings = {}
    for station in file.stations:
        position = position_km(file, station.lon, station.lat)
        for key, keys in events[station.name].items():
            if keys.size_from:
                with reading.at(key):
                    own_km = _path_km(position_km(file, keys.lon, keys.lat, keys.depth_km), position)
                    recordings[key] = Recording(keys, station, own_km, _centre_km(ruptures, position))
    reading.stop_on_problems()
    return with_fitted_sizes(recordings, file.medium, scenario.moment, reading)


def _centre_km(ruptures: Sequence[Rupture], station_km: Floats) -> float:
    return float(np.mean([np.linalg.norm(one.plane.centre - station_km) for one in ruptures]))


def _path_km(event_km: Floats, station_km: Floats) -> float:
    own_km = float(np.linalg.norm(event_km - station_km))
    if not NEAREST_KM <= own_km <= 2 * FARTHEST_KM:
        raise ValueError(f"it is {own_km:.3g} km from its station. Check lon and lat, which may be swapped")
    return own_km


def _place(
    file: File,
    scenario: Scenario,
    station: StationKeys,
    given: dict[str, GreensKeys],
    wanted: Range,
    ruptures: Sequence[Rupture],
    stand_ins: int,
    reading: Reading,
) -> Place:
    position = position_km(file, station.lon, station.lat)
    nearest_km = min(one.plane.nearest_km(position) for one in ruptures)
    if not NEAREST_KM <= nearest_km <= FARTHEST_KM:
        raise ValueError(
            f"it is {nearest_km:.3g} km from a rupture, and the method holds from {NEAREST_KM:g} to "
            f"{FARTHEST_KM:g}. Check lon and lat, which may be swapped"
        )
    kinds = {keys.kind for keys in given.values()}
    stands_in = bool(stand_ins) and "recorded" not in kinds
    is_computed = bool(file.synthetic) and "synthetic" not in kinds
    has_high, has_low = stands_in or "recorded" in kinds, is_computed or "synthetic" in kinds
    if not (has_high or has_low):
        raise ValueError(
            "it has no Green's function. Add [[greens_functions]], or a [ground_motion] to stand in for them"
        )
    merge_hz = scenario.merge_hz
    if has_low and not wanted.low < merge_hz < (wanted.high if has_high else np.inf):
        raise ValueError(
            f"scenario.merge_hz is outside its band of {wanted} Hz. Move it in, or widen band_hz"
        )
    if not has_high:
        wanted = Range(wanted.low, min(wanted.high, merge_hz))

    events, band = [], wanted
    centre_km = _centre_km(ruptures, position)
    for key, keys in given.items():
        with reading.at(key):
            own_hz = wanted
            if has_high and has_low:
                own_hz = (
                    Range(merge_hz, wanted.high) if keys.kind == "recorded" else Range(wanted.low, merge_hz)
                )
            at = position_km(file, keys.lon, keys.lat, keys.depth_km)
            events.append(
                event := read_small_event(keys, at, own_hz, ruptures[0].medium.vs_km_s, key, reading)
            )
            if event.band_hz:
                low, high = event.band_hz
                band = Range(
                    max(band.low, low if low > SLACK * own_hz.low else 0),
                    min(band.high, high if high * SLACK < own_hz.high else np.inf),
                )
            _check_position(at, position, centre_km, ruptures[0], key, reading)
    is_valid = all(event.band_hz for event in events) and band.high >= 2 * band.low
    if not is_valid:
        reading.warn(f"stations.{station.name}: no band is valid. Its motion is filtered to {wanted} Hz")

    directions = events[0].directions if events else COMPUTED
    if stands_in and stand_ins < len(COMPUTED):
        directions = tuple(way for way in directions if way != "up")
    if any(event.directions != events[0].directions for event in events):
        raise ValueError("its Green's functions differ in their components. Give the same ones for each")
    if (is_computed or stands_in) and not set(directions) <= set(COMPUTED):
        raise ValueError(
            "synthetic ones are east, north and up. Turn the traces, and name them in components"
        )
    if sum(way != "up" for way in directions) == 1:
        reading.warn(f"stations.{station.name}: it has one horizontal, which stands for the mean of two")
    record = station.record.cut(reading) if station.record else {}
    if record and not {way == "up" for way in record} & {way == "up" for way in directions}:
        raise ValueError("its record and its Green's functions have no component in common. Check components")
    band = band if is_valid else wanted
    return Place(station, position, directions, events, stands_in, is_computed, band, is_valid, record)


def _check_position(
    event_km: Floats, station_km: Floats, centre_km: float, rupture: Rupture, key: str, reading: Reading
) -> None:
    own_km, off_km = _path_km(event_km, station_km), rupture.plane.nearest_km(event_km)
    if not 1 / MOST_MOVED < own_km / centre_km < MOST_MOVED or off_km > centre_km / 2:
        reading.warn(
            f"{key}: it is {off_km:.3g} km from the rupture and {own_km:.3g} km from its station, which is "
            f"{centre_km:.3g} km from the rupture's centre, so that it samples another path"
        )
