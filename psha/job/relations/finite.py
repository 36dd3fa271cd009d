"""The keys of a stochastic relation's finite source."""

from dataclasses import fields
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, WithJsonSchema, model_validator

from gmpe.rupture.dynamic_corner import DynamicCorner
from gmpe.rupture.finite_source import FiniteSource
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import Magnitude, OrNone, Pair, Rake, Schema, rising, within
from psha.job.relations.slip_model import read_slip_model

SOURCES: dict[str, type[FiniteSource | DynamicCorner]] = {
    "silva": FiniteSource,
    "dynamic-corner": DynamicCorner,
}
# The keys of the point source that each method does not read, and what it takes in their place.
UNREAD = {
    "silva": (
        "spectrum stress_bar stress_by_depth delta_ztor_km ztor_coefficients small_stress_bar "
        "log_fa log_fb log_epsilon",
        "finite_source.subevent_stress_bar",
    ),
    "dynamic-corner": ("peak_factor duration_correction window_factors", "its own peaks and windows"),
}


def _grid(rows: list[list[float]]) -> list[list[float]]:
    if len({len(row) for row in rows}) > 1:
        raise ValueError("the rows differ in length. Give each one value for every cell along the strike")
    if not any(map(any, rows)):
        raise ValueError("no cell has any slip. Give a row of values for each line of cells, from the top")
    return rows


SlipGrid = Annotated[
    list[list[Annotated[float, within(0, 1e30)]]],
    AfterValidator(_grid),
    WithJsonSchema({"type": ["array", "string"]}),
]


class FiniteKeys(Schema):
    """See `docs/generated/stochastic-keys.md`. A key that is None takes the method's default."""

    method: Literal["silva", "dynamic-corner"] = "silva"
    subevent_magnitude: Annotated[float, within(4, 6.5)] = 5.0
    subevent_stress_bar: Annotated[float, within(1, 1000)] = 30.0
    cell_km: Annotated[float, within(0.1, 50)] | None = None
    rupture_speed: Annotated[float, within(0.3, 1)] = 0.8
    rise_time_sigma: Annotated[float, within(0, 2)] = 0.8
    slip_velocity_cm_s: Annotated[float, within(5, 1000)] | None = None
    # A job may also name a file, which `with_slip_read` replaces by its grid.
    slip: OrNone[SlipGrid] = None
    slip_sigma: Annotated[float, within(0, 2)] | None = None
    shallow_taper_km: Annotated[float, within(0, 20)] | None = None
    dip: Annotated[float, within(5, 90)] = 90.0
    rake: Rake | None = None
    aspect_ratio: Annotated[float, within(0.5, 20)] = 2.0
    lower_depth_km: Annotated[float, within(3, 200)] = 20.0
    ruptures: Annotated[int, within(1, 1000)] = 30
    transition: Annotated[Pair[Magnitude], AfterValidator(rising)] = Field(default_factory=lambda: [5.5, 6.5])

    @model_validator(mode="after")
    def _larger_than_its_parts(self) -> Self:
        given = self.method == "silva" and "transition" in self.model_fields_set
        if given and self.transition[0] < self.subevent_magnitude:
            raise ValueError("the transition starts below subevent_magnitude. Raise it")
        return self

    def build(self, seed: int) -> FiniteSource | DynamicCorner:
        keys: dict[str, Any] = self.model_dump(include=self._read_by(self.method), exclude_none=True)
        if self.slip:
            # A given model is taken as it is, unless a taper is asked for.
            keys = {"shallow_taper_km": 0.0} | keys | {"slip": tuple(map(tuple, self.slip))}
        return SOURCES[self.method](**keys, seed=seed)

    def idle_keys(self) -> dict[str, str]:
        """The keys that are given and have no effect, each with the reason."""
        idle = {
            name: f'method = "{self.method}" does not read it'
            for other in SOURCES
            for name in sorted(self._read_by(other) - self._read_by(self.method))
        }
        if self.slip and self.slip_sigma:
            idle["slip_sigma"] = "the slip is given"
        return {name: reason for name, reason in idle.items() if name in self.model_fields_set}

    @property
    def unread_keys(self) -> list[str]:
        """The point source's keys that count only below the transition's end."""
        return UNREAD[self.method][0].split()

    @property
    def description(self) -> str:
        if self.method == "silva":
            follows = "its high frequencies follow finite_source.subevent_stress_bar, not the point source's"
            return f"the source is finite, and {follows} stress or spectrum"
        return "the source is finite, with the point source's spectrum and the durations of a dynamic corner"

    @staticmethod
    def _read_by(method: str) -> set[str]:
        return {field.name for field in fields(SOURCES[method])}


def slip_file(table: object) -> str | None:
    """The file that a `finite_source` table names as its slip, if it names one."""
    name = table.get("slip") if isinstance(table, dict) else None
    return name if isinstance(name, str) and name != "none" else None


def with_slip_read(values: Document, key: str, reading: Reading) -> Document:
    """A stochastic model's keys, with the grid of a slip model in place of its file's name."""
    if (name := slip_file(values.get("finite_source"))) is None:
        return values
    # After a problem with the file, even slip lets the other keys be checked.
    grid = [[1.0]]
    with reading.at(f"{key}.finite_source.slip"):
        grid = read_slip_model(name, reading).slip.tolist()
    return values | {"finite_source": values["finite_source"] | {"slip": grid}}


def warn_of_idle_keys(keys: FiniteKeys | None, key: str, reading: Reading) -> None:
    """These are no errors, since `method` may have branches that do read them."""
    for name, reason in keys.idle_keys().items() if keys else ():
        reading.warn(
            f"{key}.finite_source.{name}: this and any branches on it have no effect, since {reason}"
        )
