import pyogrio
import pytest

from geokit import InputError, io
from tests.support import points


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("GBK", ["针叶林", "白桦"]), ("CP1251", ["сосна", "ель"]), ("CP1252", ["hêtre", "épicéa"])],
)
def test_a_shapefile_without_cpg_is_decoded(here, encoding, names):
    points([(0, 0), (1, 1)], **{names[1]: names}).to_file("a.shp", encoding=encoding)
    (here / "a.cpg").unlink()
    assert io.read_layer("a.shp")[names[1]].tolist() == names


def test_a_geopackage_keeps_its_other_layers_and_is_never_read_by_guess(here):
    points([(0, 0)]).to_file("a.gpkg", layer="roads")
    for count in (3, 2):
        io.write_table("a.gpkg", points([(1, 1)] * count))
    with pytest.raises(InputError, match=r"roads, a|a, roads"):
        io.read_layer("a.gpkg")
    assert [len(io.read_layer("a.gpkg", layer=name)) for name in ("roads", "a")] == [1, 2]


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_no_row_or_column_is_lost(here, name):
    columns = {
        "fid": [1, 1],
        "diameter_2018": [1, 2],
        "diameter_2023": [3, 4],
        "W": [5, 6],
        "w": [7, 8],
    }
    io.write_table(name, points([(0, 0), (1, 1)], **columns))
    back = pyogrio.read_dataframe(name, read_geometry=False)
    assert back.to_numpy().T.tolist() == list(columns.values())


def test_a_layer_without_crs_reads_back_without_one(here):
    io.write_table("a.gpkg", points([(0, 0)], None))
    assert io.read_layer("a.gpkg").crs is None


@pytest.mark.parametrize("name", ["a.gpkg", "a.xlsx", "a.shp"])
def test_a_damaged_file_is_named(here, name):
    (here / name).write_bytes(b"not what it says")
    with pytest.raises(InputError, match="cannot be read"):
        io.read_layer(name)
