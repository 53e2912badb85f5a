from geokit import io, report, sampling
from geokit.core.messages import log, tr
from geokit.tools import acs
from geokit.tools.declaration import Outcome, Parameter, Result, Tool
from geokit.tools.job import Job
from geokit.tools.parameters import ENCODING, REPORT


def run(job: Job) -> Outcome:
    result = sampling.acs_next(job.table("survey"), **job.given("count_field"))
    if path := job.output("output"):
        io.write_table(path, result.units, style=acs.unit_style(result.data.design.rule.threshold))
    if result.complete:
        log.info(tr("The survey is complete."))
    else:
        log.info(tr("Units still to count: {count:,}.", count=result.pending))
    results = {
        "complete": result.complete,
        "added": result.added,
        "pending": result.pending,
        "units": len(result.units),
    }
    return Outcome(results, lambda: report.survey_report(result))


TOOL = Tool(
    "acs-next",
    "Adaptive sampling 2: add the next units",
    "sampling",
    "From the counts so far, add the units that must be surveyed next.",
    "Writes a copy of the survey layer with the new units added, and says when the survey is "
    "complete. Entered counts and your own fields are kept as they are. Go on in the copy, and "
    "repeat until it is complete.",
    (
        acs.SURVEY,
        acs.COUNT_FIELD,
        ENCODING,
        Parameter(
            "output",
            "vector_output",
            "Updated survey layer",
            "All the units so far, and the new ones.",
            suggested=True,
            accepts=("polygon",),
        ),
        REPORT,
    ),
    (
        Result("complete", "The survey is complete", "boolean"),
        Result("added", "Units added"),
        Result("pending", "Units to count"),
        Result("units", "Units in the layer"),
    ),
    run,
)
