"""An adaptive sample of a known population, walked and estimated without geokit."""

from math import comb

import numpy as np


def label(place):
    return f"R{place[0] + 1}C{place[1] + 1}"


def place_of(text):
    row, column = text[1:].split("C")
    return int(row) - 1, int(column) - 1


def walk(counts, start, threshold=0, neighborhood=4):
    """Every unit that a crew counts from one start. A negative count is outside the area."""
    seen, ahead = set(), [start]
    while ahead:
        seen.add(place := ahead.pop())
        if counts[place] > threshold:
            ahead += [
                other
                for other in np.ndindex(counts.shape)
                if counts[other] >= 0
                and other not in seen
                and np.square(np.subtract(other, place)).sum() <= neighborhood // 4
            ]
    return seen


def final_sample(counts, initial, threshold=0, neighborhood=4):
    """Counts by label."""
    walks = (walk(counts, place_of(start), threshold, neighborhood) for start in initial)
    return {label(place): int(counts[place]) for place in sorted(set().union(*walks))}


def horvitz_thompson_total(counts, initial, threshold=0, neighborhood=4):
    networks = {
        frozenset(
            place
            for place in walk(counts, start, threshold, neighborhood)
            if place == start or counts[place] > threshold
        )
        for start in map(place_of, initial)
    }
    units, drawn = int((counts >= 0).sum()), len(initial)
    return sum(
        sum(counts[place] for place in network)
        / (1 - comb(units - len(network), drawn) / comb(units, drawn))
        for network in networks
    )
