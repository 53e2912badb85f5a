"""How often the calibrated and published tests of mean W reject, on random and other stands.

Every stand goes through `stand_structure` with a seed of its own. A count on the command line
replaces the default of 1,000 stands for each figure.
"""

import logging
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from support import print_head, print_row

from geokit import stands

REPEATS = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
AREA_PER_TREE = 40  # square metres, so that 30 trees leave some inside a 5 m buffer


def verdicts(task: tuple[str, int, str, int]) -> tuple[str | None, str | None]:
    shape, count, pattern, seed = task
    logging.disable()
    area = count * AREA_PER_TREE
    width = (1.5 * area) ** 0.5
    window = (
        {"radius": (area / np.pi) ** 0.5}
        if shape == "circle"
        else {"extent": (0, 0, width, area / width)}
    )
    trees = stands.simulate_stand(**window, count=count, pattern=pattern, seed=seed).trees
    try:
        found = stands.stand_structure(trees, **window, seed=seed, threads=1).overall
    except ValueError:  # no reference tree
        return None, None
    return found.pattern, found.pattern_published


def rates(pool: ProcessPoolExecutor, shape: str, count: int, pattern: str, repeats: int) -> str:
    tasks = [(shape, count, pattern, count + seed) for seed in range(repeats)]
    found = np.array([pair for pair in pool.map(verdicts, tasks, chunksize=10) if pair[0]])
    hits = found != "random" if pattern == "random" else found == pattern
    return "{:.1%} ({:.1%})".format(*hits.mean(axis=0))


if __name__ == "__main__":
    print("Calibrated (published)")
    print_head("Trees", "Random, rectangle", "Random, circle", "Clustered found", "Regular found")
    with ProcessPoolExecutor() as pool:
        for count in (30, 300, 3000, 100_000):
            sizes = [
                rates(pool, shape, count, "random", REPEATS) for shape in ("rectangle", "circle")
            ]
            few = REPEATS // (50 if count > 1000 else 4)
            powers = [
                rates(pool, "rectangle", count, kind, few) for kind in ("clustered", "regular")
            ]
            print_row([f"{count:,}", *sizes, *powers])
