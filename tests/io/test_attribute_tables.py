"""Class names and colours in each form that GDAL reads, and in our own rasters."""

import json
import shutil
import struct
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import rasterio.shutil

from geokit import Legend, io
from tests.support import points, raster_of

CODES = np.uint8([[1, 2, 3], [3, 2, 1]])
NAMES = {1: "针叶林", 2: "阔叶林", 3: "混交林"}
COLORS = ("#ff0000", "#00ff00", "#0000ff")
VALUE, NAME = ("Value", 0, 5), ("Class", 2, 2)


def table_xml(fields, rows, attributes=""):
    head = "".join(
        f'<FieldDefn index="{n}"><Name>{name}</Name><Type>{kind}</Type><Usage>{use}</Usage>'
        "</FieldDefn>"
        for n, (name, kind, use) in enumerate(fields)
    )
    body = "".join(
        f'<Row index="{n}">{"".join(f"<F>{cell}</F>" for cell in row)}</Row>'
        for n, row in enumerate(rows)
    )
    return f"<GDALRasterAttributeTable {attributes}>{head}{body}</GDALRasterAttributeTable>"


def with_sidecar(xml, values=CODES):
    io.write_raster("a.tif", raster_of(values))
    text = f'<PAMDataset><PAMRasterBand band="1">{xml}</PAMRasterBand></PAMDataset>'
    Path("a.tif.aux.xml").write_text(text, encoding="utf-8")
    return "a.tif"


def pam_table():
    return with_sidecar(table_xml([NAME, VALUE], [(NAMES[code], code) for code in (3, 1, 2)]))


def pam_categories():
    names = "".join(f"<Category>{name}</Category>" for name in ["", *NAMES.values()])
    return with_sidecar(f"<CategoryNames>{names}</CategoryNames>")


def binned():
    rows = [(name,) for name in NAMES.values()]
    return with_sidecar(table_xml([NAME], rows, 'Row0Min="1" BinSize="1"'))


def ranges():
    rows = [(code - 0.5, code + 0.5, name) for code, name in NAMES.items()]
    return with_sidecar(table_xml([("Min", 1, 3), ("Max", 1, 4), NAME], rows))


def arcgis():
    io.write_raster("a.tif", raster_of(CODES))
    rows = pd.DataFrame({"VALUE": list(NAMES), "COUNT": 2, "DLMC": list(NAMES.values())})
    pyogrio.write_dataframe(rows, "a.tif.vat.dbf", driver="ESRI Shapefile", encoding="GBK")
    Path("a.tif.vat.cpg").unlink(missing_ok=True)
    return "a.tif"


def arcgis_zipped():
    with zipfile.ZipFile("maps.zip", "w") as archive:
        for name in (arcgis(), "a.tif.vat.dbf"):
            archive.write(name, f"2020/{name}")
            Path(name).unlink()
    return "maps.zip"


def erdas():
    rows = [(name,) for name in ["", *NAMES.values()]]
    rasterio.shutil.copy(with_sidecar(table_xml([("Class_Names", 2, 2)], rows)), "b.img", "HFA")
    Path("b.img.aux.xml").unlink(missing_ok=True)
    return "b.img"


def envi():
    CODES.tofile("b.dat")
    header = (
        "ENVI\nsamples = 3\nlines = 2\nbands = 1\ndata type = 1\ninterleave = bsq\n"
        "file type = ENVI Classification\nclasses = 4\n"
        f"class names = {{Unclassified, {', '.join(NAMES.values())}}}\n"
    )
    Path("b.hdr").write_bytes(header.encode("gbk"))
    return "b.dat"


def vrt():
    rasterio.shutil.copy(pam_table(), "b.vrt", "VRT")
    Path("a.tif.aux.xml").unlink()
    return "b.vrt"


def embedded():
    """As GDAL 3.12 writes it: the GDAL_METADATA tag is pointed at new text."""
    io.write_raster("a.tif", raster_of(CODES, band_names=("type",)))
    data = bytearray(Path("a.tif").read_bytes())
    table = table_xml([VALUE, NAME], NAMES.items())
    item = f'<Item name="DEFAULT_RASTER_ATTRIBUTE_TABLE" sample="0" role="rat">{table}</Item>'
    text = f"<GDALMetadata>{item}</GDALMetadata>\0".encode()
    entry = data.rindex(struct.pack("<HH", 42112, 2))
    struct.pack_into("<II", data, entry + 4, len(text), len(data))
    Path("a.tif").write_bytes(data + text)
    return "a.tif"


@pytest.mark.parametrize(
    "form",
    [pam_table, pam_categories, binned, ranges, arcgis, arcgis_zipped, erdas, envi, vrt, embedded],
)
def test_names_are_read_in_every_form(here, form):
    raster = io.read_raster(form())
    assert raster.values[0].tolist() == CODES.tolist()
    assert raster.legend.of_codes([1, 2, 3]).names == NAMES


@pytest.mark.parametrize("full", [255, 1.0])
def test_colours_come_from_the_table(here, full):
    fields = [VALUE, NAME, ("Red", 1, 0), ("Green", 1, 0), ("Blue", 1, 0)]
    rows = [(*pair, *levels) for pair, levels in zip(NAMES.items(), full * np.eye(3))]
    assert io.read_raster(with_sidecar(table_xml(fields, rows))).legend.colors == COLORS


def test_a_colour_table_gives_colours_and_no_names(here):
    io.write_raster("a.tif", raster_of(CODES))
    with rasterio.open("a.tif", "r+") as file:
        file.write_colormap(1, {1: (255, 0, 0), 2: (0, 255, 0), 3: (0, 0, 255)})
    legend = io.read_raster("a.tif").legend
    assert (legend.codes, legend.colors, legend.named) == ((1, 2, 3), COLORS, False)


def test_counts_numbers_and_colours_are_not_names(here):
    fields = [VALUE, ("Count", 0, 1), ("Code", 2, 0), ("Hex", 2, 0)]
    rows = [(code, 2, f"0{code}", color) for code, color in zip(NAMES, COLORS)]
    assert io.read_raster(with_sidecar(table_xml(fields, rows))).legend is None


def test_a_damaged_table_does_not_stop_the_raster(here, said):
    io.write_raster("a.tif", raster_of(CODES))
    Path("a.tif.vat.dbf").write_bytes(b"not a table")
    assert io.read_raster("a.tif").legend is None and "a.tif.vat.dbf" in said.text


@pytest.mark.skipif(not shutil.which("gdalinfo"), reason="gdalinfo is not installed")
@pytest.mark.parametrize("codes", [(0, 7), (-5, 4100)])
def test_gdal_finds_an_attribute_table_with_our_rasters(here, said, codes):
    legend = Legend(codes, ("<b>针叶林</b>", "oak & ash"), COLORS[:2])
    io.write_raster("a.tif", raster_of(np.array([codes], legend.storage[0]), legend=legend))
    info = json.loads(subprocess.check_output(["gdalinfo", "-json", "a.tif"]))
    rows = [row["f"] for row in (info.get("rat") or info["bands"][0]["rat"])["row"]]
    assert rows == [[codes[0], "<b>针叶林</b>", 255, 0, 0], [codes[1], "oak & ash", 0, 255, 0]]
    assert io.read_raster("a.tif").legend == legend and not said.text


@pytest.fixture
def ours(here):
    legend = Legend.from_labels(["fir", "oak", "pine"])
    io.write_raster("a.tif", raster_of(CODES, legend=legend))
    return legend


@pytest.mark.parametrize(
    ("codes", "kept", "message"),
    [
        ((0, 2, 1, 3), True, "If it was reclassified"),
        ((0, 1, 2, 9), True, "lacks the codes 9"),
        ((0, 10, 20, 30), False, "The legend was not used"),
    ],
)
def test_edited_cells_do_not_keep_their_legend_in_silence(ours, said, codes, kept, message):
    with rasterio.open("a.tif", "r+") as file:
        file.write(np.uint8(codes)[CODES], 1)
    assert io.read_raster("a.tif").legend == (ours if kept else None)
    assert message in said.text


def test_a_plain_copy_is_not_an_edit(ours, said):
    rasterio.shutil.copy("a.tif", "b.tif", "GTiff", compress="lzw")
    assert io.read_raster("b.tif").legend == ours and not said.text


def test_names_edited_in_the_table_win_over_the_tag(ours, said):
    sidecar = Path("a.tif.aux.xml")
    sidecar.write_text(sidecar.read_text("utf-8").replace("<F>oak</F>", "<F>beech</F>"), "utf-8")
    assert io.read_raster("a.tif").legend.labels == ("fir", "beech", "pine")
    assert "were changed after geokit wrote it" in said.text


def test_a_column_of_other_codes_can_be_matched(geokit):
    rows = [(1, "Conifer", 312), (2, "Broadleaf", 311), (3, "Mixed", 313), (4, "Sea", 523)]
    mapped = with_sidecar(table_xml([VALUE, NAME, ("CODE_18", 2, 0)], rows))
    centers = raster_of(CODES).grid.centers(np.arange(6))
    io.write_table("p.gpkg", points(centers, code=[312, 311, 313, 313, 311, 311]))
    run = {"map": mapped, "reference": "p.gpkg", "reference_field": "code"}
    geokit.error("assess-accuracy", **run)
    assert "set --map-legend to CODE_18" in geokit.stderr
    found = geokit("assess-accuracy", **run, map_legend="CODE_18", output_matrix="m.csv")
    assert found["overall_accuracy"] == pytest.approx(5 / 6)
    assert "523" not in Path("m.csv").read_text(encoding="utf-8")
