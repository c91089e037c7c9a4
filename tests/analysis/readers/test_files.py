"""Paths, the sheet of devices, and files that are refused."""

import os
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

from diodelab.analysis import Device
from diodelab.analysis.readers import expand, limits, read
from diodelab.common.errors import InputError
from support.saved_files import AMPS, V, codes, rows, write_workbook

CLEAN = "V,I\n" + rows(V, AMPS)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = ["100K.csv", "80K.csv", "d[1].txt", "old/80K.csv"]
    for name in [*data, ".hidden", "~$book.xlsx", "run.h5.journal", "report.html"]:
        Path("lot", name).parent.mkdir(exist_ok=True)
        Path("lot", name).write_text(CLEAN, encoding="utf-8")


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("given", "names"),
    [
        ("lot", ["80K.csv", "100K.csv", "d[1].txt"]),
        ("lot/*.csv", ["80K.csv", "100K.csv"]),
        ("lot/**/8?K.csv", ["80K.csv", "old/80K.csv"]),
        ("lot/d[1].*", ["d[1].txt"]),
        ("lot/report.html", ["report.html"]),
    ],
)
def test_folders_and_wildcards(given, names):
    assert list(map(Path, expand([given]))) == [Path("lot", name) for name in names]


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("*.dat", "no file matches"),
        ("gone.csv", "no such file"),
        (".", "no data files"),
        ("a\0", "no such"),
    ],
)
def test_a_path_that_leads_to_nothing(given, message):
    (path,) = expand([given])
    with pytest.raises(InputError, match=message):
        read(path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe"):
        read(tmp_path / "pipe")


@pytest.mark.usefixtures("folder")
def test_the_sheet_of_devices():
    sheet = Path("lot/devices.csv")
    sheet.write_text(
        "Lot 7\nFile;Device;Diameter (mm);Area;Temperature (°C);Material;Notes\n"
        "*K.csv;D1;1,0;;;n-GaAs;\nold\\80k;D2;;0,5 mm2;-190;;cracked\n",
        encoding="cp1252",
    )
    (first,), (second,) = (read(path, devices=sheet) for path in ("lot/80K.csv", "lot/old/80K.csv"))
    assert (first.device.name, first.device.material, first.temperature) == ("D1", "n-GaAs", 80)
    assert (first.device.area, first.device.perimeter) == pytest.approx((0.00785398, 0.314159))
    assert (second.device.name, second.device.area) == ("D2", 0.005)
    assert second.understood["temperature"] == "83.15 K, from devices.csv"
    assert codes(*read("lot/d[1].txt", devices=sheet)) == {"not_in_device_sheet"}
    assert read(sheet, devices=sheet) == []
    (told,) = read("lot/80K.csv", devices=sheet, temperature=81, device=Device(area=1))
    assert (told.temperature, told.device) == (81, Device(name="D1", material="n-GaAs", area=1))


def test_the_sheet_of_devices_as_a_workbook(load, tmp_path):
    table = [["file", "area_cm2", "T (K)", "A*"], ["data.csv", 0.01, 77, 8.16]]
    (curve,) = load(CLEAN, devices=write_workbook(tmp_path / "list.xlsx", {"a": table}))
    assert (curve.device, curve.temperature) == (Device(area=0.01, richardson=8.16), 77)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("device,area\nD1,1 mm2\n", "column headed 'file'"),
        ("file,area\ndata.csv,1\n", "row 2: .* has no unit"),
        ("file,temperature\ndata.csv,25\n", "row 2: .*--temperature-unit"),
        ("file,area (mm2)\ndata.csv,-1\n", "row 2: area must be above zero"),
        ("file,diameter (mm)\ndata.csv,-1\n", "row 2: diameter must be above zero"),
        ("file,temprature (K)\ndata.csv,77\n", "did you mean 'temperature'"),
        ("file,device\ndata.csv,A\ndata.csv,B\n", "several rows"),
    ],
)
def test_a_wrong_sheet_of_devices(load, tmp_path, text, message):
    (sheet := tmp_path / "list.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load(CLEAN, devices=sheet)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "binary"),
        (b"PK\x03\x04" + bytes(50), "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(50), "damaged or cut short"),
        ("Remember to order 2 more probes, by 3 May.\n", "no numeric table"),
        ("V,I\n", "no numeric table"),
        ("V,I\n0.1,1e-6\n", "no numeric table"),
        ("Wavelength (nm),Counts\n" + rows(V * 100 + 500, AMPS), "no voltage"),
        ("year,price\n" + rows(range(2000, 2015), V + 3), "--voltage-column"),
        ("Power (W),Current (A)\n" + rows(V + 1, AMPS), "no voltage"),
        ("V,I\n" + rows(0.3, AMPS), "no voltage is swept: 'V' stays at 0.3 V$"),
    ],
    ids=range(12),
)
def test_what_is_no_measurement_gets_one_line(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@pytest.mark.parametrize(
    ("piece", "size", "message"),
    [
        (b"", limits.FILE_BYTES + 1, "200,000,000 bytes"),
        (b"", limits.FILE_BYTES, "characters in a line"),
        (b"\n" * (limits.ROWS + 9), limits.FILE_BYTES, "5,000,000 rows"),
        (b"words\n" * (limits.TEXT_ROWS + 1), None, "lines of text"),
        ((b"1," * (limits.COLUMNS + 1) + b"\n") * 4, None, "2,000 columns"),
    ],
    ids=range(5),
)
def test_beyond_a_limit_a_file_is_refused_in_little_memory(tmp_path, piece, size, message):
    with (tmp_path / "large.csv").open("wb") as file:
        file.write(piece)
        file.truncate(size)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read(tmp_path / "large.csv")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_too_many_curves(load):
    with pytest.raises(InputError, match="5,000 curves"):
        load(
            "label,V,I\n" + rows(np.arange(3 * limits.CURVES + 3) // 3, np.tile(V[:3], 5001), 1e-9)
        )


def test_a_workbook_that_unpacks_beyond_the_limit(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(limits.WORKBOOK_BYTES // 10**6 + 1):
            sheet.write(bytes(10**6))
    with pytest.raises(InputError, match="once unpacked"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("name", "height", "width"), [("a.xlsx", 2**20, 2**14), ("a.xls", 2**16, 2**8)]
)
def test_a_workbook_with_two_cells_far_apart(load, name, height, width):
    table = [[1], *[[]] * (height - 2), [*[None] * (width - 1), 1]]
    with pytest.raises(InputError, match="which is the limit"):
        load({"a": table}, name)
