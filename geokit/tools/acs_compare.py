from dataclasses import replace

from geokit import io, report, sampling
from geokit.core.messages import tr
from geokit.tools import acs
from geokit.tools.declaration import Outcome, Parameter, Result, Tool
from geokit.tools.job import Job
from geokit.tools.parameters import (
    POINTS,
    REPORT,
    SEED,
    SEED_USED,
    THREADS,
    point_counts,
    table_options,
)


def run(job: Job) -> Outcome:
    result = sampling.acs_compare(
        job.layer("population"),
        **acs.read_area(job),
        **acs.read_rule(job),
        **job.given("count_field", "repeats", "seed", "threads"),
        unit_sizes=job.numbers("unit_sizes"),
        fractions=job.numbers("fractions") or [],
        progress=job.stage(tr("Sampling"), 0.05, 0.9),
    )
    if path := job.output("output"):
        io.write_table(path, result.table)
    results = {
        "estimator": result.recommended,
        "worthwhile": result.worthwhile,
        "unit_size": result.best.unit_size,
        "efficiency": result.best.efficiency_final,
        "seed": result.seed,
    }
    return Outcome(results, lambda: report.comparison_report(result))


TOOL = Tool(
    "acs-compare",
    "Compare sampling designs",
    "sampling",
    "Find whether adaptive sampling pays on a known population, and with which design.",
    "Samples a fully mapped population thousands of times with each estimator, unit size and "
    "fraction, and ranks them by their real variance for the same number of units visited. With "
    "strata there are nine estimators; without, three.",
    (
        Parameter(
            "population",
            "layer",
            "Population",
            "A point for each individual, or a count raster.",
            required=True,
            accepts=POINTS,
        ),
        point_counts("population"),
        *acs.area("population"),
        Parameter(
            "unit_sizes",
            "text",
            "Unit sizes",
            "Such as 10,20,40; for a raster, multiples of its cell size. If empty, one is chosen.",
        ),
        Parameter(
            "fractions",
            "text",
            "Initial sampling fractions",
            "The shares of the units to draw.",
            default="0.02,0.04,0.06,0.08,0.1",
        ),
        acs.THRESHOLD,
        Parameter(
            "repeats",
            "integer",
            "Repeats",
            "Samples drawn for each design.",
            default=5000,
            advanced=True,
            minimum=2,
            maximum=1_000_000,
        ),
        acs.NEIGHBORHOOD,
        replace(SEED, advanced=True),
        *table_options("population"),
        THREADS,
        Parameter(
            "output",
            "table_output",
            "Comparison",
            "A row for each unit size, fraction and estimator.",
            suggested=True,
        ),
        REPORT,
    ),
    (
        Result("estimator", "Recommended estimator", "text"),
        Result("worthwhile", "Adaptive sampling pays", "boolean"),
        Result("unit_size", "Unit size"),
        Result("efficiency", "Efficiency at the same final effort"),
        SEED_USED,
    ),
    run,
)
