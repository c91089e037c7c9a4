import shutil
import subprocess
import sys
import zipfile

import diodelab
from support.project import PACKAGES, ROOT, source_files


def test_the_wheel_holds_every_module_and_data_file_and_nothing_else(tmp_path):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    for package in (*PACKAGES, "package"):
        shutil.copytree(ROOT / package, tmp_path / package)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    (wheel,) = (tmp_path / "dist").iterdir()
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    wanted = (path for path in source_files("*") if not path.name.startswith("."))
    names = ["__init__.py", "py.typed", *(path.relative_to(ROOT).as_posix() for path in wanted)]
    assert held == {f"diodelab/{name}" for name in names}
    assert f"-{diodelab.__version__}-" in wheel.name
