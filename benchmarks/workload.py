"""The paper's workload: 3,136 plots, 280 x 280 cells of 200 m, its four models."""

from geokit import mapping
from geokit.mapping import Structure, VariogramModel, VariogramSet

NEIGHBORS, REALIZATIONS = 16, 20
LANDSCAPE = mapping.synthetic_landscape(seed=1)
PLOTS = LANDSCAPE.plots[["code", "geometry"]]
VARIOGRAMS = VariogramSet(
    {
        "1": VariogramModel(0.071, (Structure("spherical", 0.025, 8000),)),
        "2": VariogramModel(0.095, (Structure("spherical", 0.050, 10_000),)),
        "3": VariogramModel(0.130, (Structure("gaussian", 0.110, 10_000),)),
        "4": VariogramModel(
            0.036, (Structure("spherical", 0.170, 5000), Structure("gaussian", 0.033, 22_000))
        ),
    }
)


def simulate(plots=PLOTS, **options):
    settings = {
        "like": LANDSCAPE.truth.grid,
        "variograms": VARIOGRAMS,
        "realizations": REALIZATIONS,
        "seed": 1,
    }
    return mapping.simulate_types(plots, "code", neighbors=NEIGHBORS, **settings | options)
