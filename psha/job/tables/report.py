"""The `[report]` table: what the cover of a report says, and how its spectra are drawn."""

from typing import Annotated, Literal

from pydantic import Field

from psha.files.schema import Schema

Line = Annotated[str, Field(max_length=300)]


class ReportKeys(Schema):
    author: Line = ""
    client: Line = ""
    project_number: Line | int = ""
    axis: Literal["period", "frequency"] | None = None
