"""The report of count-quadrats."""

from geokit.core.messages import tr
from geokit.counts.quadrats import Quadrats
from geokit.report.count_maps import count_figure, indices_table
from geokit.report.page import Report, Table, number, percent, significant


def quadrats_report(result: Quadrats) -> Report:
    counts, indices = result.counts, result.indices
    unit = counts.unit.name
    finding = [
        tr(
            "{total} were counted in {cells:,} cells of {size} {unit}: {mean} to a cell, with "
            "{empty} of the cells empty.",
            total=significant(indices.total),
            cells=indices.cells,
            size=significant(result.cell_size),
            unit=unit,
            mean=significant(indices.mean),
            empty=percent(indices.empty_share, 0),
        ),
        tr(
            "Pattern analysis works best with 20–40% of the cells empty and a mean of at least "
            "0.25. Cells of {size} {unit} come nearest to that while leaving enough cells.",
            size=significant(result.advised_size),
            unit=unit,
        ),
    ]
    rows = [
        [significant(size), number(cells), percent(empty, 0), significant(mean)]
        for size, cells, empty, mean in result.advice.itertuples(index=False)
    ]
    header = [
        tr("Cell size ({unit})", unit=unit),
        tr("Cells surveyed"),
        tr("Empty cells"),
        tr("Mean"),
    ]
    return Report(
        tr("Quadrat counts"),
        finding,
        figures=[count_figure([counts])],
        tables=[
            Table(tr("Other cell sizes"), header, rows, text_columns=()),
            indices_table(indices),
        ],
        method=[
            tr(
                "A cell cut short by a given boundary or by a line's end would count too few, so "
                "it is left unsurveyed."
            )
        ],
        tallies={tr("Points"): result.tally},
    )
