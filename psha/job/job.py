"""A job that has been read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from psha.errors import counted
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.tables.studies import Sensitivity
from psha.model.model import HazardModel
from psha.model.request import Request
from psha.model.sites import Sites


@dataclass(frozen=True, eq=False, repr=False)
class Job:
    """What `psha.load` returns and `psha.run` takes. Its attributes are not part of the public interface."""

    model: HazardModel
    sites: Sites
    request: Request
    sensitivity: Sensitivity
    title: str
    document: Document
    # The files that were read, and the warnings and notes. Variants of the job share its zones and tables.
    reading: Reading

    @property
    def file(self) -> Path:
        return self.reading.file

    @property
    def hashes(self) -> Mapping[Path, str]:
        return self.reading.hashes

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.reading.warnings)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.reading.notes)

    def __repr__(self) -> str:
        counts = {
            "site": len(self.sites),
            "source": len(self.model.sources),
            "relation": len(self.model.relation_regions),
            "path": self.model.tree.path_count,
            "measure": len(self.request.imts),
            "warning": len(self.warnings),
        }
        listed = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
        return f"<Job {self.title or str(self.file)!r}: {listed}>"

    def _repr_html_(self) -> str:
        from psha.job.display import job_html  # only a notebook has use for it

        return job_html(self.title or self.file.name, self.model, self.sites, self.request, self.warnings)
