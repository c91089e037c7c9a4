"""Sample files: one diode, or a chip of them, in one cryostat."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from ..common.documents import Document, quantity, refusal
from ..common.errors import InputError, suggestion
from .chip import ChipDiodeSpec
from .cryostat import CryostatSpec
from .physics.diode import Diode
from .physics.spec import DiodeSpec

_SHIPPED = Path(__file__).parent / "samples"
# What an experimenter knows beforehand, as opposed to what the measurement is to find.
_KNOWN_BEFOREHAND = ("material", "diameter", "area", "richardson")


class _SampleFile(DiodeSpec):
    cryostat: CryostatSpec = Field(default_factory=CryostatSpec)
    light: Annotated[float, quantity("irradiance")] = Field(0.0, ge=0)
    devices: dict[str, dict[str, Any] | None] = Field(default_factory=dict, max_length=1000)


@dataclass(frozen=True)
class Sample:
    """A simulated diode or chip in its cryostat, from `load_sample` or `parse_sample`."""

    name: str
    text: str
    diode: Diode
    cryostat: CryostatSpec
    description: dict[str, str]  # what a protocol's `sample:` would say
    devices: dict[str, ChipDiodeSpec] = field(default_factory=dict)  # if it is a chip

    def with_keys(self, **keys: Any) -> "Sample":
        """As if its file also had these keys."""
        data = Document.parse(self.text, self.name).data | keys
        return parse_sample(json.dumps(data, indent=1, ensure_ascii=False) + "\n", self.name)


def sample_names() -> list[str]:
    """The samples that ship with the simulator."""
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


def load_sample(name_or_path: str | Path) -> Sample:
    """The shipped sample, or the sample file, that `name_or_path` names."""
    given, names = str(name_or_path), sample_names()
    path = _SHIPPED / f"{given}.yaml" if given in names else Path(given)
    if path.name == given and not path.suffix and not _is_file(path):
        raise InputError(f"'{given}' is neither a sample nor a file; {suggestion(given, names)}")
    return _build(Document.read(path), path.stem)


def parse_sample(text: str, name: str = "sample") -> Sample:
    """A sample from the YAML `text` of a sample file. `name` stands for it in messages."""
    return _build(Document.parse(text, name), name)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that the system refuses
        return False


def _build(document: Document, name: str) -> Sample:
    spec = document.validate(_SampleFile)
    if conflicts := spec.conflicts():
        raise refusal([document.problem([key], cause) for key, cause in conflicts])
    known = {key: str(value) for key in _KNOWN_BEFOREHAND if (value := document.data.get(key))}
    devices = {device: _device(document, device, own or {}) for device, own in spec.devices.items()}
    diode = Diode(spec)
    diode.light = spec.light
    return Sample(name, document.text, diode, spec.cryostat, {"name": name} | known, devices)


def _device(document: Document, name: str, own: dict[str, Any]) -> ChipDiodeSpec:
    """It has the sample's keys, apart from those that it gives itself."""
    sizes = {"area", "diameter"}
    inherited = DiodeSpec.model_fields.keys() - (sizes if sizes & own.keys() else set())
    data = {key: value for key, value in document.data.items() if key in inherited} | own
    lines = {at[2:]: line for at, line in document.lines.items() if at[:2] == ("devices", name)}
    device = replace(document, data=data, lines=lines)
    spec = device.validate(ChipDiodeSpec)
    if conflicts := spec.conflicts():
        raise refusal([device.problem([key], cause) for key, cause in conflicts])
    return spec
