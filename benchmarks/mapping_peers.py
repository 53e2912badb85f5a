"""One timing, in a process of its own so that its peak memory is its own. Prints seconds."""

import logging
import os
import sys
import time

import numpy as np
import workload
from support import best_time

from geokit import io, mapping


def geone_seconds() -> float:
    import geone

    def converted(model: mapping.VariogramModel) -> geone.covModel.CovModel2D:
        parts = [(s.shape, {"w": s.sill, "r": [s.practical_range] * 2}) for s in model.structures]
        return geone.covModel.CovModel2D([("nugget", {"w": model.nugget}), *parts])

    plots, start = workload.PLOTS, time.perf_counter()
    geone.geosclassicinterface.simulateIndicator(
        [1, 2, 3, 4],
        [converted(model) for model in workload.VARIOGRAMS.models.values()],
        (280, 280),
        (200.0, 200.0),
        workload.LANDSCAPE.truth.grid.outline.bounds[:2],
        x=plots.get_coordinates().to_numpy(),
        v=plots.code.to_numpy(float),
        probability=np.bincount(plots.code)[1:] / len(plots),
        nreal=workload.REALIZATIONS,
        nneighborMax=workload.NEIGHBORS,
        seed=1,
        nproc=os.cpu_count(),
        nthreads_per_proc=1,
        verbose=0,
    )
    return time.perf_counter() - start


if __name__ == "__main__":
    logging.disable()
    if sys.argv[1] == "geone":
        print(geone_seconds())
    elif sys.argv[1] == "variogram":
        points, edges = io.read_layer(sys.argv[2]), np.linspace(0, float(sys.argv[3]), 16)
        print(
            best_time(
                lambda: mapping.indicator_variograms(points, "code", edges=edges, azimuths=())
            )
        )
    else:
        print(best_time(lambda: workload.simulate(path=sys.argv[1]), 5))
