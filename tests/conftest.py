import os
from pathlib import Path
from uuid import uuid4

import pytest
from hypothesis import HealthCheck, Phase, settings

os.environ["MPLBACKEND"] = "Agg"  # on a PC with a screen, pyplot would open windows

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=(Phase.explicit, Phase.generate),  # shrinking a simulated failure takes minutes
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _spare_the_real_record(tmp_path_factory):
    """For fixtures that outlive a test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DIODELAB_STATE", str(tmp_path_factory.mktemp("state")))
        patch.setenv("DIODELAB_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def _own_record(tmp_path_factory, monkeypatch):
    """No test sees what another left on."""
    monkeypatch.setenv("DIODELAB_STATE", str(tmp_path_factory.getbasetemp() / f"state-{uuid4()}"))


@pytest.fixture(scope="session")
def shared_data():
    """Measured files from other laboratories, which are kept outside the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the measured files from other laboratories are not beside this checkout")
    return folder
