from __future__ import annotations

from geokit import counts, io, report
from geokit.core.colors import COUNT_COLORS
from geokit.core.messages import tr
from geokit.tools import count_input
from geokit.tools.declaration import Outcome, Parameter, Result, Scalar, Tool
from geokit.tools.job import Job
from geokit.tools.parameters import P_VALUE, PATTERN, PATTERN_PUBLISHED, REPORT, SEED_USED


def _style() -> io.Categories:
    labels = (tr("up to twice the mean"), tr("2 to 4 times the mean"), tr("over 4 times the mean"))
    classes = zip(counts.DENSITY_CLASSES, labels, COUNT_COLORS[1:4])
    return io.Categories("density", tuple(io.Category(*each) for each in classes), polygons=True)


def run(job: Job) -> Outcome:
    result = counts.block_variance(
        count_input.read_counts(job),
        **job.given("survey", "first"),
        **count_input.shuffle_options(job),
    )
    if path := job.output("output"):
        io.write_table(path, result.clumps, style=_style())
    if path := job.output("output_table"):
        io.write_table(path, result.table)
    if path := job.output("output_curves"):
        io.write_table(path, result.local_variances)
    block = result.block
    width, height = result.counts.sides(block.rows, block.columns) if block else (None, None)
    results: dict[str, Scalar] = {
        "pattern": result.pattern,
        "pattern_published": result.published.pattern,
        "p_value": result.p_value,
        "block_cells": block.cells if block else None,
        "block_width": width,
        "block_height": height,
        "block_cells_published": result.published.block_cells,
        "clumps": len(result.clumps),
        "cells": result.indices.cells,
        "mean": result.indices.mean,
        "variance_to_mean": result.indices.variance_to_mean,
        "seed": result.seed,
    }
    return Outcome(results, lambda: report.block_variance_report(result))


TOOL = Tool(
    "block-variance",
    "Block variance (half-half)",
    "counts",
    "Tell whether counts are clustered, how large the clumps are and where they lie.",
    "Merges neighbouring cells into ever larger blocks and compares their variance, on a grid or "
    "along transects of any size. It gives a calibrated verdict beside the published one, a layer "
    "of the clumps, the local-variance curves and the classical indices.",
    (
        count_input.COUNTS,
        *count_input.FIELDS,
        count_input.SURVEY,
        Parameter(
            "first",
            "choice",
            "Merge first",
            "Whether rows or columns are merged first; they then alternate.",
            default="rows",
            advanced=True,
            choices=("rows", "columns"),
        ),
        *count_input.ADVANCED,
        Parameter(
            "output",
            "vector_output",
            "Clumps",
            "The dense blocks, with their density against the mean.",
            suggested=True,
            accepts=("polygon",),
        ),
        Parameter(
            "output_table", "table_output", "Half-half table", "T, G, M and F by block size."
        ),
        Parameter(
            "output_curves",
            "table_output",
            "Local variances",
            "TTLQV, PQV and 4TLQV by block length.",
        ),
        REPORT,
    ),
    (
        PATTERN,
        PATTERN_PUBLISHED,
        P_VALUE,
        Result("block_cells", "Clump size in cells"),
        Result("block_width", "Clump width"),
        Result("block_height", "Clump height"),
        Result("block_cells_published", "Clump size by the published rule"),
        Result("clumps", "Clumps mapped"),
        Result("cells", "Cells surveyed"),
        Result("mean", "Mean"),
        Result("variance_to_mean", "Variance / mean"),
        SEED_USED,
    ),
    run,
)
