"""edit-variograms, and fit-variograms with a saved file."""

from dataclasses import replace

import numpy as np
import pytest

from geokit import InputError, io, mapping
from geokit.mapping import Structure, VariogramModel, VariogramSet
from geokit.mapping.kriger import Kriger
from tests.support import patchy_plots

SHORT, LONG = Structure("spherical", 0.1 / 3, 100 / 3), Structure("gaussian", 0.1, 900, -20, 0.5)
OAK, FIR = VariogramModel(0.01 / 3, (SHORT, LONG)), VariogramModel(0.2, ())
SAVED = VariogramSet({"Oak": OAK, "fir": FIR}, 0.3048)


@pytest.mark.parametrize(
    ("change", "nugget", "structures"),
    [
        ({"nugget": 0}, 0, (SHORT, LONG)),
        (
            {"structure": 2, "range": 7, "sill": 0},
            OAK.nugget,
            (SHORT, replace(LONG, range=7, sill=0)),
        ),
        ({"ratio": 0.2}, OAK.nugget, (replace(SHORT, ratio=0.2), replace(LONG, ratio=0.2))),
        ({"structure": 1, "remove": True}, OAK.nugget, (LONG,)),
        (
            {"structure": 3, "shape": "exponential", "sill": 1, "range": 2},
            OAK.nugget,
            (SHORT, LONG, Structure("exponential", 1, 2)),
        ),
    ],
)
def test_only_the_given_values_change(geokit, change, nugget, structures):
    io.write_variograms("a.json", SAVED)
    found = geokit("edit-variograms", variograms="a.json", type="oak", output="b.json", **change)
    expected = VariogramSet({"Oak": VariogramModel(nugget, structures), "fir": FIR}, 0.3048)
    assert io.read_variograms("b.json") == expected and found["types_changed"] == 1


def test_without_a_type_every_model_changes():
    found = mapping.edit_variograms(SAVED, nugget=0.5)
    assert [model.nugget for model in found.models.values()] == [0.5, 0.5]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"type": "elm", "nugget": 1}, "one of Oak, fir"),
        ({"range": 5}, "has 2 structures"),
        ({"type": "oak", "structure": 1, "range": 0}, "In “Oak”.*above zero"),
        ({"type": "fir", "nugget": 0}, "nugget or a sill"),
        ({"structure": 2, "sill": 1}, "In “fir”.*no structure 2"),
        ({"type": "oak", "structure": 3, "remove": True}, "no structure 3"),
        ({"structure": 0, "sill": 1}, "from 1 to 3"),
        ({"remove": True}, "needs `structure`"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        mapping.edit_variograms(SAVED, **change)


@pytest.mark.slow
def test_a_fit_keeps_saved_models_in_their_unit(geokit, plots_file, here):
    io.write_variograms("a.json", replace(SAVED, models={**SAVED.models, "elm": FIR}))
    options = {"variograms": "a.json", "refit": "FIR", "output": "b.json", "report": "b.html"}
    geokit("fit-variograms", plots=plots_file, field="kind", **options)
    found = io.read_variograms("b.json")
    fitted = mapping.fit_variograms(patchy_plots(), "kind").variograms.models
    assert list(found.models) == ["Oak", "fir", "elm", "pine"] and found.metres_per_unit == 0.3048
    assert (found.models["Oak"], found.models["elm"]) == (OAK, FIR)
    for label in ("fir", "pine"):
        feet = fitted[label].practical_range / 0.3048
        assert found.models[label].practical_range == pytest.approx(feet)
    assert "were fitted: pine." in geokit.stderr
    assert (here / "b.html").read_text(encoding="utf-8").count("given, not fitted") == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variograms": VariogramSet({"elm": FIR})}, "models are for elm"),
        ({"variograms": SAVED, "refit": ["elm"]}, "names “elm”"),
        ({"refit": ["oak"]}, "needs `variograms`"),
    ],
)
def test_a_file_for_other_plots_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        mapping.fit_variograms(patchy_plots(), "kind", **options)


def test_maps_use_only_the_shares_of_the_sill_and_tuning_gets_a_caution(said):
    plots, options = patchy_plots(), {"cell_size": 100, "realizations": 2, "seed": 1}
    fitted = mapping.fit_variograms(plots, "kind").variograms
    taller = replace(fitted, models={**fitted.models, "oak": fitted.models["oak"].scaled(sill=4)})
    first, second = (
        mapping.simulate_types(plots, "kind", variograms=each, **options)
        for each in (fitted, taller)
    )
    assert (first.realizations.values == second.realizations.values).all()
    assert "optimistic" not in said.text
    mapping.cross_validate(plots, "kind", variograms=taller)
    assert "too optimistic" in said.text


def test_anisotropy_does_not_change_which_plots_are_held_out():
    plots = patchy_plots(60)
    models = mapping.edit_variograms(mapping.fit_variograms(plots, "kind").variograms, ratio=0.1)
    model = mapping.TypeMapper(variograms=models).fit(plots, "kind").model_
    sites, mates = model.plots.sites, np.arange(60) % 7 * 8
    found = model.kriger.leave_one_out(model.residuals, mates)
    for n, site in enumerate(sites):
        rest = np.argsort(np.hypot(*(sites - site).T))[1 + mates[n] :]
        alone = Kriger(sites[rest], model.variograms, model.search)
        assert found[n] == pytest.approx(alone.interpolate(model.residuals[rest], site[None])[0])
