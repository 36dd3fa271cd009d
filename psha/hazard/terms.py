"""The job as a list of terms: each source, in each of its forms, with each relation and setting."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gmpe.imt import Floats
from gmpe.model import GroundMotionModel
from psha.errors import InputError
from psha.job.job import Job, Setting
from psha.logic_tree.alternatives import Alternatives, Combinations
from psha.logic_tree.mean_probability import MeanProbability
from psha.logic_tree.quantiles import Quantiles
from sources.source import PointRuptureSource


class Term(NamedTuple):
    source: PointRuptureSource
    region: str
    model: GroundMotionModel
    setting: Setting


class Terms:
    """The terms in a fixed order, and the tree's statistics of any quantity given on (term, ...).

    Making this derives the stochastic relations; `derived` is called after each relation.
    """

    def __init__(self, job: Job, derived: Callable[[], None] = lambda: None) -> None:
        self.job = job
        request, tree = job.request, job.tree

        @cache
        def prepared(model: GroundMotionModel, region: str) -> GroundMotionModel:
            if reach := job.reach.get(region):
                model = model.prepared(
                    request.imts, reach.magnitudes, reach.distances_km(model.declaration.distance)
                )
            return model

        self._models: dict[str, list[GroundMotionModel]] = {region: [] for region in job.relations}
        for region, relations in job.relations.items():
            for relation in relations.values:
                self._models[region].append(prepared(relation.model, region))
                derived()
        self._sources = [
            Combinations((source.forms, job.relations[source.region], job.settings), tree)
            for source in job.sources
        ]
        self.probability = np.concatenate([source.probability for source in self._sources])
        self._first_rows = np.cumsum([0, *map(len, self._sources)])
        try:
            self.mean_probability = MeanProbability(self._sources, tree)
        except ValueError as error:
            raise InputError.at(job.file, "sources", str(error)) from None
        self.quantiles: Quantiles | None = None
        if request.quantiles:
            paths = tree.sample(request.samples, request.seed) if job.is_sampled else tree.enumerate()
            shared: list[Alternatives[Any]] = [job.settings, *job.relations.values()]
            self.quantiles = Quantiles(
                self._sources, shared, paths, request.quantiles, request.quantile_method
            )

    def __len__(self) -> int:
        return len(self.probability)

    def __iter__(self) -> Iterator[Term]:
        for source, combinations in zip(self.job.sources, self._sources, strict=True):
            models, settings = self._models[source.region], self.job.settings.values
            for form, relation, setting in combinations.indices.T:
                yield Term(source.forms.values[form], source.region, models[relation], settings[setting])

    def notes(self) -> list[str]:
        """What the derivations found."""
        misfits: dict[str, float] = {}
        for region, models in self._models.items():
            for (name, _), model in zip(self.job.relations[region].values, models, strict=True):
                if model.form_misfit is not None:
                    misfits[name] = max(model.form_misfit, misfits.get(name, 0))
        return [
            f"ground_motion.{name}: "
            f"the fitted form misses its simulations by an RMS of up to {misfit:.3f} in ln"
            for name, misfit in misfits.items()
        ]

    def mean(self, rates: Floats) -> Floats:
        return np.tensordot(self.probability, rates, 1)

    def mean_by_source(self, rates: Floats) -> Floats:
        spans = map(slice, self._first_rows[:-1], self._first_rows[1:])
        return np.array([np.tensordot(self.probability[rows], rates[rows], 1) for rows in spans])
