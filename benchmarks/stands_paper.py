"""The paper's 80,000 random stands, and the power law for the deviation of mean W."""

import time

import numpy as np
import shapely
from support import print_head, print_row

from geokit import stands

COUNTS = np.arange(50, 1001, 50)
SIDES = (70, 80, 90, 100)

print_head("Edge rule", "Seconds", "Deviation of mean W", "Mean W at 50 trees", "At 1,000")
print_row(["published", "", "0.21034 N^-0.48872", "0.519", "0.496"])
for name, buffer in (("5 m buffer", 5), ("no buffer", 0)):
    start = time.perf_counter()
    means = np.array(
        [
            [
                stands.random_stand_means(shapely.box(0, 0, side, side), n, buffer=buffer, seed=1)
                for n in COUNTS
            ]
            for side in SIDES
        ]
    )
    seconds = time.perf_counter() - start
    slope, intercept = np.polyfit(
        np.log(np.tile(COUNTS, 4)), np.log(means.std(axis=2, ddof=1)).ravel(), 1
    )
    law = f"{np.exp(intercept):.5f} N^{slope:.5f}"
    print_row(
        [name, f"{seconds:.0f}", law, f"{means[:, 0].mean():.3f}", f"{means[:, -1].mean():.3f}"]
    )
