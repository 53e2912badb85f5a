"""What the count tools share: their input in any of its forms."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from geokit import counts, io
from geokit.core.errors import InputError
from geokit.core.messages import tr
from geokit.tools.declaration import Parameter
from geokit.tools.job import Job
from geokit.tools.parameters import SEED, THREADS, simulations, table_options

COUNTS = Parameter(
    "counts",
    "layer",
    "Counts",
    "A raster, points on a regular grid, a table of transect, position and count, or a bare matrix "
    "in a spreadsheet with north at the top. Blank cells are unsurveyed, not zero.",
    required=True,
    accepts=("point", "polygon", "none", "matrix"),
)
FIELDS = (
    Parameter(
        "value_field",
        "field",
        "Count field",
        "For points and tables. Found unasked if it is obvious.",
        parent="counts",
    ),
    Parameter(
        "date_field",
        "field",
        "Date field",
        "The date or number of each row's survey, if there are several.",
        parent="counts",
    ),
)
SURVEY = Parameter(
    "survey", "text", "Survey", "The date or band number to analyse, if there are several."
)
MAX_LAG = Parameter(
    "max_lag",
    "integer",
    "Largest lag, in cells",
    "If empty, half the longest line, but from 10 to 40.",
    advanced=True,
    minimum=1,
    maximum=1000,
)
ADVANCED = (
    Parameter(
        "cell_size",
        "number",
        "Cell size",
        "For a bare matrix, or transect positions that only number the cells.",
        minimum=0,
    ),
    Parameter(
        "transect_field",
        "field",
        "Transect field",
        "Found unasked if it is named transect.",
        advanced=True,
        parent="counts",
    ),
    Parameter(
        "position_field",
        "field",
        "Position field",
        "Distance along the transect. Found unasked if it is named position.",
        advanced=True,
        parent="counts",
    ),
    replace(simulations("permutations", "Permutations"), minimum=39),
    replace(SEED, advanced=True),
    *table_options("counts"),
    THREADS,
)


def read_counts(
    job: Job, name: str = "counts", field_option: str | None = None, *, signed: bool = False
) -> counts.Counts:
    """``field_option`` is an option that may name another field than ``value_field``."""
    value_field = job[field_option] if field_option else None
    fields = job.given("date_field", "transect_field", "position_field", "cell_size")
    source: Any = job.raster(name) if job.is_raster(name) else job.matrix(name)
    if source is not None and value_field:
        raise InputError(
            tr(
                "`{name}` is a raster or a bare matrix, and has no fields. Leave `{option}` empty; "
                "give another file as `other`, or another band as `other_survey`.",
                name=name,
                option=field_option,
            )
        )
    if source is None:
        source = job.table(name)
        located = job["x_field"] or io.find_coordinate_fields(source, None)
        if located or not counts.has_transects(
            source, job["transect_field"], job["position_field"]
        ):
            source = job.vector(name, coordinates_of="counts")
    return counts.as_counts(
        source,
        value_field=value_field or job["value_field"],
        **fields,
        signed=signed,
        name=field_option if field_option and name == "counts" else name,
    )


def shuffle_options(job: Job) -> dict[str, Any]:
    return {
        **job.given("permutations", "seed", "threads"),
        "progress": job.stage(tr("Testing"), 0.05, 0.9),
    }
