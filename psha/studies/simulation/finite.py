"""`type = "finite-source"`: random ruptures of one magnitude, at the model's median stress, Q and kappa."""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from gmpe.imt import Floats
from gmpe.recordings.record import Record
from gmpe.rupture.dynamic_corner import DynamicCorner
from gmpe.rupture.fault import area_km2
from gmpe.rupture.finite_simulation import FiniteSimulation
from gmpe.rupture.plane import Plane
from gmpe.rupture.summation import Summed
from gmpe.stochastic.path import REFERENCE_KM
from gmpe.stochastic.scatter import Scatter
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import Pair, one_of, validate, within
from psha.job.relations.finite import UNREAD, slip_file
from psha.job.relations.slip_model import SlipModel, read_slip_model
from psha.progress import Progress
from psha.studies.simulation import stochastic
from psha.studies.simulation.common import BY_MEASURE, MOST_SAMPLES, CheckedScenario
from psha.studies.simulation.traces import Motion

GEOMETRY = ("length_km", "width_km", "top_km")
# A given size is doubted where its area is this many times more or less than its magnitude's.
ODD_AREA = 10.0
# A slip model is doubted where its sides, or its moment, differ from the scenario's by these factors.
ODD_SIDE, ODD_MOMENT = 1.05, 2.0
# Over the site's distance from the rupture. A wider cell is no point source to that site.
WIDEST_CELL = 1.5


class Scenario(stochastic.Scenario):
    type: Literal["finite-source"]
    magnitude: Annotated[float, within(4, 9.5)]
    distance_km: Annotated[float, within(0, 5000)] | None = None
    site_km: Pair[Annotated[float, within(-5000, 5000)]] | None = None
    length_km: Annotated[float, within(0.1, 2000)] | None = None
    width_km: Annotated[float, within(0.1, 300)] | None = None
    top_km: Annotated[float, within(0, 200)] | None = None
    hypocentre: Pair[Annotated[float, within(0, 1)]] | None = None
    phase: Motion | None = None

    @model_validator(mode="after")
    def _has_a_site(self) -> Self:
        one_of(self, "distance_km", "site_km")
        return self


def read(document: Document, reading: Reading) -> CheckedScenario:
    file = validate(stochastic.File, document, "", reading)
    scenario = file and validate(Scenario, file.scenario, "scenario", reading)
    entry = {"distance": "rjb", "finite_source": True, **(file.ground_motion if file else {})}
    resolved = stochastic.read_model(entry, reading)
    assert file and scenario
    p, magnitude = resolved.parameters, scenario.magnitude
    if p.finite_source is None:
        reading.refuse("ground_motion.finite_source", 'this is off. Set scenario.type = "point-source"')
    elif p.distance != "rjb" or p.saturation:
        reading.refuse(
            "ground_motion", 'a finite source needs distance = "rjb" and saturation = "none". Set them'
        )
    elif p.finite_source.method == "silva" and magnitude <= p.finite_source.subevent_magnitude:
        reading.refuse("scenario.magnitude", "this is no larger than the subevents. Use a point source")
    elif (scenario.top_km or 0) >= p.finite_source.lower_depth_km and not scenario.width_km:
        reading.refuse("scenario.top_km", "this is below finite_source.lower_depth_km. Raise that")
    elif scenario.phase and p.finite_source.method == "dynamic-corner":
        reading.refuse("scenario.phase", "each cell of the dynamic corner has its own noise. Remove this")
    reading.stop_on_problems()
    assert p.finite_source
    if p.finite_source.method == "dynamic-corner":
        for name in (name for name in p.finite_source.unread_keys if name in file.ground_motion):
            reading.warn(
                f"ground_motion.{name}: this has no effect on the finite source, which takes "
                f"{UNREAD[p.finite_source.method][1]}"
            )
    else:
        reading.note(f"ground_motion: {p.finite_source.description}")
    slip_name = slip_file(entry["finite_source"])
    slip = read_slip_model(slip_name, reading) if slip_name else None
    if slip:
        sides = {"length_km": slip.length_km, "width_km": slip.width_km}
        scenario = scenario.model_copy(update={k: getattr(scenario, k) or v for k, v in sides.items()})
    source = replace(
        p.finite_source.build(p.seed),
        **{name: getattr(scenario, name) for name in GEOMETRY},
        hypocentre=(scenario.hypocentre[0], scenario.hypocentre[1]) if scenario.hypocentre else None,
    )
    if scenario.accelerograms > source.ruptures and "accelerograms" in scenario.model_fields_set:
        reading.refuse("scenario.accelerograms", "each is of one rupture. Raise finite_source.ruptures")
    scenario = scenario.model_copy(update={"accelerograms": min(scenario.accelerograms, source.ruptures)})
    plane, rjb_km = source.plane(magnitude, 0), scenario.distance_km or 0.0
    if scenario.site_km:
        sides_km = plane.length_km, plane.width_km * math.cos(math.radians(plane.dip))
        rjb_km = float(np.linalg.norm(scenario.site_km - np.clip(scenario.site_km, 0, sides_km)))
    if not 1 / ODD_AREA < plane.area_km2 / area_km2(magnitude) < ODD_AREA:
        reading.warn(
            f"scenario: the rupture has {plane.area_km2:.3g} km2, and one of M {magnitude:g} usually about "
            f"{area_km2(magnitude):.3g}. Check length_km and width_km"
        )
    phase = None
    with reading.at("scenario.phase"):
        phase = scenario.phase.first(scenario.component == "vertical", reading) if scenario.phase else None
    setup = stochastic.set_up(file.title, scenario, rjb_km, resolved, reading)
    longest_s = 100 + plane.length_km + rjb_km / 4 + (phase.end_s - phase.start_s if phase else 0)
    if longest_s / setup.series.time_step_s * 10 * scenario.accelerograms > MOST_SAMPLES:
        reading.refuse(
            "scenario.accelerograms", "the records are too long. Ask for fewer, or raise time_step_s"
        )
    reading.stop_on_problems()
    scatter = Scatter(p.depth_km.build())
    with reading.at("ground_motion"):
        simulation = FiniteSimulation(setup.model, setup.vibration, scatter, True, scenario.damping, source)
    reading.stop_on_problems()
    if slip:
        _check_slip(slip, simulation, magnitude, reading)
    if isinstance(source, DynamicCorner):
        _check_cells(
            source,
            magnitude,
            source.plane(magnitude, float(scatter.depth_km(np.array(magnitude)))),
            rjb_km,
            reading,
        )
    run = partial(_run, scenario, setup, simulation, rjb_km, phase, reading)
    return stochastic.ready(scenario, run, reading, has_slip=True)


def _check_slip(slip: SlipModel, simulation: FiniteSimulation, magnitude: float, reading: Reading) -> None:
    """Warn if the slip model's own size or moment is not the scenario's."""
    rupture, _ = next(simulation.ruptures(magnitude))
    plane, key = rupture.plane, "ground_motion.finite_source.slip"
    stretch = np.divide((plane.length_km, plane.width_km), (slip.length_km, slip.width_km))
    if np.any(np.abs(np.log(stretch)) > math.log(ODD_SIDE)):
        reading.warn(
            f"{key}: its {slip.length_km:.4g} by {slip.width_km:.4g} km are stretched over the scenario's "
            f"{plane.length_km:.4g} by {plane.width_km:.4g} km"
        )
    factor = float(rupture.slip_cm.mean() / slip.slip.mean())
    if slip.has_unit and not 1 / ODD_MOMENT < factor < ODD_MOMENT:
        reading.warn(
            f"{key}: it is multiplied by {factor:.3g} to give the moment of M {magnitude:g}. Check the "
            "magnitude and the slip's unit"
        )


def _check_cells(
    source: DynamicCorner, magnitude: float, plane: Plane, rjb_km: float, reading: Reading
) -> None:
    cell_km, key = source.cell_size_km(magnitude, plane), "ground_motion.finite_source.cell_km"
    if source.cell_km and cell_km != source.cell_km:
        cause = "few" if cell_km < source.cell_km else "many"
        reading.warn(f"{key}: the rupture would have too {cause} cells, so they are of {cell_km:.3g} km")
    along_km, down_km = plane.cells(cell_km)
    # No part of the rupture is nearer than this, wherever the site lies around it.
    nearest_km = max(math.hypot(rjb_km, plane.corner[2]), REFERENCE_KM)
    if (largest_km := 2 * max(along_km[0], down_km[0])) > WIDEST_CELL * nearest_km:
        reading.warn(
            f"{key}: cells of {largest_km:.3g} km are too coarse for a site that may be {nearest_km:.3g} km "
            f"from the rupture. Set it to {nearest_km:.2g} or less"
        )


def _run(
    scenario: Scenario,
    setup: stochastic.Setup,
    simulation: FiniteSimulation,
    rjb_km: float,
    phase: Record | None,
    reading: Reading,
    progress: Progress | None,
) -> xr.Dataset:
    source, magnitude, imts = simulation.source, scenario.magnitude, setup.imts
    ln_fourier, ln_vibration, ln_series, durations_s = [], [], [], []
    kept: list[Floats] = []
    slips, hypocentres = [], []
    for number, (rupture, event) in enumerate(simulation.ruptures(magnitude)):
        plane = rupture.plane
        site = (
            plane.beside(*scenario.site_km)
            if scenario.site_km
            else plane.around(rjb_km, source.shares(number)[2])
        )
        summed = simulation.summed(rupture, event, site[None], number)
        if isinstance(summed, Summed):
            acceleration_g = summed.accelerogram(setup.series, number, phase)
        else:
            acceleration_g = summed.accelerogram(setup.series, number)
        ln_fourier.append(summed.ln_fourier(setup.frequency_hz)[0])
        ln_vibration.append(simulation.ln_peaks_of(summed, imts)[:, 0])
        ln_series.append(np.log(setup.series.peaks(acceleration_g, imts, scenario.damping)))
        durations_s.append(summed.durations_s(summed.events)[0][0])
        if number < scenario.accelerograms:
            kept.append(acceleration_g)
            slips.append(rupture.slip_cm)
            hypocentres.append(rupture.hypocentre_km)
        if progress:
            progress("ruptures", number + 1, source.ruptures)
    longest = max(map(len, kept))
    result = stochastic.dataset(
        setup,
        scenario,
        reading,
        np.mean(ln_fourier, axis=0),
        np.mean(ln_vibration, axis=0),
        np.transpose(ln_series),
        np.array([np.pad(one, (0, longest - len(one))) for one in kept]),
        float(np.median(durations_s)),
    )
    point = simulation.ln_peaks(imts, np.array([magnitude]), np.array([rjb_km]))[:, 0, 0, 0]
    down, along = ((np.arange(count) + 0.5) / count for count in slips[0].shape)
    return result.assign(
        random_vibration_sigma=("imt", np.std(ln_vibration, axis=0), {"units": "1"}),
        point_source=("imt", np.exp(point), BY_MEASURE),
        slip=(("accelerogram", "down", "along"), np.array(slips), {"units": "cm"}),
        hypocentre_along_km=("accelerogram", [one[0] for one in hypocentres]),
        hypocentre_down_km=("accelerogram", [one[1] for one in hypocentres]),
        length_km=plane.length_km,
        width_km=plane.width_km,
        top_km=plane.corner[2],
    ).assign_coords(along=along, down=down)
