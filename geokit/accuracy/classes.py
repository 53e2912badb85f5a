"""Which class of a map is which class of its reference."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import linear_sum_assignment

from geokit.core.errors import InputError
from geokit.core.legend import Legend, clean_label, is_code, label_key
from geokit.core.messages import listing, log, tr


def renamed(
    legend: Legend | None, names: Mapping[int, str] | None, *, from_field: bool = False
) -> Legend | None:
    """The legend the user gave as ``{code: label}``, else the layer's own."""
    if not names:
        return legend
    if from_field and legend and legend.assigned_codes:
        log.warning(tr("`reference_field` holds names, so `reference_legend` was not used."))
        return legend
    return Legend.from_names({int(code): clean_label(label) for code, label in names.items()})


class ClassUnion:
    """The classes of a map and its reference in one list, joined by label or by code."""

    def __init__(self, map_legend: Legend | None, reference_legend: Legend | None) -> None:
        self._legends = {"map": map_legend, "reference": reference_legend}
        self._recodes: dict[str, dict[int, int]] = {"map": {}, "reference": {}}
        named = {side: each for side, each in self._legends.items() if each and each.named}
        # Where all names are numbers, they give their side other codes.
        if all(is_code(label) for legend in named.values() for label in legend.labels):
            for side, legend in named.items():
                self._recodes[side] = dict(zip(legend.codes, map(int, legend.labels)))
                self._legends[side] = None
        self.by_label = _join_by_label(*self._legends.values())
        self._positions: dict[str, int] = {}
        self.labels: list[str] = []
        self._codes: list[int] = []
        if map_legend:
            self.positions("map", list(map_legend.codes))

    def positions(self, side: str, codes: list[int]) -> np.ndarray:
        """Positions in the union for one side's codes, followed by -1 for nodata."""
        found = []
        for code in (self._recodes[side].get(code, code) for code in codes):
            label = self._label(side, code)
            key = label_key(label) if self.by_label or label != str(code) else f"#{code}"
            if key not in self._positions:
                self._positions[key] = len(self.labels)
                taken = label in self.labels
                self.labels.append(f"{label} ({code})" if taken else label)
                self._codes.append(code)
            found.append(self._positions[key])
        return np.array([*found, -1], np.int16)

    @property
    def order(self) -> np.ndarray:
        """Positions in the order they are shown."""
        return np.arange(len(self.labels)) if self.by_label else np.argsort(self._codes)

    def _label(self, side: str, code: int) -> str:
        for legend in [self._legends[side]] if self.by_label else self._legends.values():
            if legend and legend.named and code in legend.codes:
                return legend.labels[legend.codes.index(code)]
        other = self._legends["reference" if side == "map" else "map"]
        if self.by_label and other and not other.assigned_codes and code in other.codes:
            raise InputError(
                tr(
                    "Classes are matched by name, but code {code} of `{side}` has none, and on the "
                    "other side it is “{label}”. Name it in `{side}_legend`.",
                    code=code,
                    side=side,
                    label=other.labels[other.codes.index(code)],
                )
            )
        return str(code)


def _join_by_label(mapped: Legend | None, reference: Legend | None) -> bool:
    if mapped and reference and mapped.named and reference.named:
        ours, theirs = (
            dict(zip(map(label_key, legend.labels), legend.codes)) for legend in (mapped, reference)
        )
        if mapped.assigned_codes or reference.assigned_codes:
            return True
        codes = dict(zip(reference.codes, reference.labels))
        clashes = [
            f"{code} = {label} / {codes[code]}"
            for code, label in zip(mapped.codes, mapped.labels)
            if label_key(codes.get(code, label)) != label_key(label)
        ]
        moved = any(theirs.get(key, code) != code for key, code in ours.items())
        if moved or (clashes and ours.keys() & theirs.keys()):
            return True
        if clashes:
            log.warning(
                tr(
                    "The two sides have no class name in common, so codes were matched: {pairs}.",
                    pairs=listing(clashes),
                )
            )
    for side, other, legend in (("map", "reference", mapped), ("reference", "map", reference)):
        if legend and legend.assigned_codes:
            raise InputError(
                tr(
                    "`{side}` has named classes ({labels}) but `{other}` has only numbers, so they "
                    "cannot be matched. Name the numbers in `{other}_legend`, as in 1={first}, or "
                    "use fields of the same kind on both sides.",
                    side=side,
                    other=other,
                    labels=listing(legend.labels),
                    first=legend.labels[0],
                )
            )
    if named := next((legend for legend in (mapped, reference) if legend and legend.named), None):
        log.info(
            tr(
                "Classes were matched by code: {legend}.",
                legend=listing(
                    f"{code} = {label}" for code, label in zip(named.codes, named.labels)
                ),
            )
        )
    return False


def agrees_by_construction(count: float, accuracy: float) -> bool:
    """Whether the reference looks like the very plots that the map was made from. It warns if so."""
    if suspect := count >= 30 and accuracy > 0.99:
        log.warning(
            tr(
                "Nearly every point agrees. If the map was made from these points, it holds them "
                "by construction and this is no measure of its accuracy."
            )
        )
    return suspect


def warn_of_pairing(counts: np.ndarray) -> None:
    """Codes that mean different things on the two sides leave the diagonal nearly empty."""
    total = counts.sum()
    best, score = counts[linear_sum_assignment(counts, maximize=True)].sum(), np.trace(counts)
    if total >= 30 and best > score + 0.1 * total:
        log.warning(
            tr(
                "Pairing the classes differently would score {best:.1%}, not {score:.1%}. The two "
                "sides may use different codes; if so, name them in `map_legend` and "
                "`reference_legend`.",
                best=best / total,
                score=score / total,
            )
        )
