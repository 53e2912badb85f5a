"""Parameters that many tools share."""

from geokit.tools.declaration import Parameter, Result

POINTS = ("point", "polygon", "none")

REPORT = Parameter(
    "report",
    "report",
    "Report",
    "One self-contained HTML page with the finding, figures, tables, warnings and settings.",
    suggested=True,
)
SEED = Parameter(
    "seed",
    "integer",
    "Random seed",
    "The same seed and inputs give the same result. If empty, one is chosen and reported.",
    minimum=0,
)
SEED_USED = Result("seed", "Seed used")
PATTERN = Result("pattern", "Pattern", "text")
PATTERN_PUBLISHED = Result("pattern_published", "Pattern by the published test", "text")
P_VALUE = Result("p_value", "p of the calibrated test")
CONFIDENCE = Parameter(
    "confidence",
    "number",
    "Confidence",
    "The confidence of the intervals.",
    default=0.95,
    minimum=0.5,
    maximum=0.9999,
)
THREADS = Parameter(
    "threads",
    "integer",
    "Threads",
    "How many processor cores to use; all if empty. It never changes the result.",
    advanced=True,
    minimum=1,
    maximum=1024,
)
ENCODING = Parameter(
    "encoding",
    "text",
    "Text encoding",
    "The encoding of CSV files and shapefiles, such as gbk or cp1251; detected if empty.",
    advanced=True,
)


def table_options(parent: str) -> tuple[Parameter, ...]:
    """What it takes to read the input ``parent`` from a table of coordinates."""
    return (
        Parameter(
            "x_field",
            "field",
            "X field (easting or longitude)",
            "For a table without geometry. Names such as x, easting and lon are found unasked.",
            advanced=True,
            parent=parent,
        ),
        Parameter(
            "y_field",
            "field",
            "Y field (northing or latitude)",
            "For a table without geometry. Names such as y, northing and lat are found unasked.",
            advanced=True,
            parent=parent,
        ),
        Parameter(
            "crs",
            "crs",
            "CRS of the coordinates",
            "For a table without geometry, such as EPSG:32650. Local coordinates need none.",
            advanced=True,
            parent=parent,
        ),
        ENCODING,
    )


def simulations(name: str, label: str) -> Parameter:
    return Parameter(
        name,
        "integer",
        label,
        "How many chance patterns the test compares with. More give a steadier verdict.",
        default=199,
        advanced=True,
        minimum=19,
        maximum=9999,
    )


MATRIX = Parameter(
    "output_matrix",
    "table_output",
    "Confusion matrix",
    "A row for each map class and a column for each reference class, with their accuracies.",
    suggested=True,
)


def point_counts(parent: str) -> Parameter:
    return Parameter(
        "count_field",
        "field",
        "Count field",
        "The number at each point. If empty, each point counts as one.",
        parent=parent,
    )
