"""Simulated benches that last as long as one run."""

import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from .. import sim
from ..acquisition.engine.job import latest_bench
from ..acquisition.protocol.bench import Bench, Simulation, parse_bench
from ..acquisition.protocol.plan import Plan, make_plan
from ..acquisition.protocol.schema import Protocol
from ..acquisition.protocol.settings import role_of, source_of
from ..acquisition.steps.vary import SetCondition
from ..common.errors import InputError
from ..common.quantities import format_quantity, parse_quantity
from ..drivers.instruments.e4980a import E4980A
from ..drivers.instruments.keithley2400 import Keithley2400
from ..drivers.instruments.outside import local_code
from ..runfile.reader import load_run
from ..sim.emulators.device import SECOND_SOURCE_LIMITS
from ..sim.operator import irradiance
from ..sim.sample import Sample
from ..sim.simulation import DEFAULT_INSTRUMENTS
from . import own_diode


@contextmanager
def simulated_bench(
    sample: str | Sample,
    *,
    instruments: str | Iterable[str] | None = None,
    speed: float | None = None,
    seed: int = 0,
    faults: Iterable[str] = (),
    protocol: Protocol | None = None,
) -> Iterator[Bench]:
    """`sample` is a shipped sample's name, or a sample file.

    It is given the devices and the light of `protocol`, and the instruments that this needs.
    """
    if protocol is not None:
        sample = sample if isinstance(sample, Sample) else sim.load_sample(sample)
        plan = make_plan(protocol)
        sample = _as_described(sample, protocol, plan)
        instruments = instruments or _instruments_for(plan)
    served = sim.serve(sample, instruments, speed=speed, seed=seed, faults=faults, private=True)
    with served as simulation:
        yield parse_bench(simulation.bench_text, "the simulated bench")


def _as_described(sample: Sample, protocol: Protocol, plan: Plan) -> Sample:
    """One diode becomes a chip of its like, each of the size that the protocol gives it."""
    content, keys = protocol.content, {}
    if plan.devices and not sample.devices:
        sizes = {name: content.devices.get(name) for name in plan.devices}
        areas = {name: own.facts().get("area") if own else None for name, own in sizes.items()}
        keys["devices"] = {name: {"area": f"{x!r} cm2"} if x else {} for name, x in areas.items()}
    if light := content.sample.conditions.get("light"):
        keys["light"] = f"{irradiance(*light)!r} W/cm2"
    return sample.with_keys(**keys) if keys else sample


def _instruments_for(plan: Plan) -> list[str]:
    """A second source sets each condition that it can; the simulated operator sets the rest."""
    values: dict[str, list[str]] = {}
    for step in plan.distinct():
        if isinstance(step, SetCondition):
            values.setdefault(step.name, []).append(str(step.value))
    sourced = [name for name, own in values.items() if name.isidentifier() and all(map(_fits, own))]
    sources = [f"keithley2400:sets={name}:name={name}_source" for name in sourced]
    return [*_reaching(plan), *["switch"] * bool(plan.devices), *sources]


def _reaching(plan: Plan) -> list[str]:
    """The usual instruments, with what a high voltage needs."""
    drives = [step.drive for step in plan.distinct() if step.drive]
    biases = [abs(end) for each in drives if source_of(each) == "voltage" for end in each.span]
    for_cv = [abs(end) for each in drives if role_of(each) == "cv" for end in each.span]
    source, *others = DEFAULT_INSTRUMENTS
    if max(biases, default=0) > Keithley2400.corners[-1][0]:
        source = "keithley2410"
    return [source, *others, *["bias_tee"] * (max(for_cv, default=0) > E4980A.most_bias)]


def _fits(value: str) -> bool:
    limits = {
        "current": SECOND_SOURCE_LIMITS["current"],
        "voltage": SECOND_SOURCE_LIMITS["voltage"][1],
    }
    for dimension, limit in limits.items():
        with suppress(InputError):
            return abs(parse_quantity(value, dimension)) <= parse_quantity(limit, dimension)
    return False


@contextmanager
def bench_to_resume(
    file: str | os.PathLike[str], *, speed: float | None = None
) -> Iterator[Bench | None]:
    """A new simulation like the one that ended with the run; None if its bench outlives it."""
    earlier = simulation_of(file)
    if earlier is None or not earlier.private or not earlier.sample_text:
        yield None
        return
    sample = sim.parse_sample(earlier.sample_text, earlier.sample)
    # With the old seed, the noise of the first sweeps would come again.
    seed = earlier.seed + 1
    with simulated_bench(sample, instruments=earlier.instruments, speed=speed, seed=seed) as bench:
        yield with_choices(bench, earlier.operator == "person", speed)


def simulation_of(file: str | os.PathLike[str]) -> Simulation | None:
    """What an unfinished run was last simulated with."""
    with suppress(InputError):  # `resume` refuses such a file, and sees to its bench
        run = load_run(file)
        return latest_bench(run).simulation if run.outcome != "complete" else None
    return None


def with_choices(bench: Bench, asking: bool, speed: float | None = None) -> Bench:
    """They go into a simulated bench's text, which the run file keeps for a resumption.

    With `asking`, a person sees each question before the simulated operator carries it out.
    """
    if (simulation := bench.simulation) is None:
        return bench
    keys = ["operator: person"] * (asking and "operator" not in simulation.model_fields_set)
    keys += [f"speed: {speed!r}"] * bool(speed)
    text = re.sub(
        r"(?m)^simulation:.*\n(?=( +)\w)",
        lambda found: found[0] + "".join(f"{found[1]}{key}\n" for key in keys),
        bench.text,
    )
    if folder := local_code.folder_of(bench.text):
        local_code.remember(text, folder)
    return parse_bench(text, bench.name)


def other_diode(protocol: Protocol, bench: Bench) -> list[str]:
    """A note, if the protocol does not describe the diode that the bench simulates."""
    if bench.simulation is None or not bench.simulation.sample_text:
        return []
    simulated = sim.parse_sample(bench.simulation.sample_text, bench.simulation.sample)
    true, content = simulated.description, protocol.content
    if simulated.name == own_diode.NAME:
        return own_diode.assumptions(content)
    for name, spec in simulated.devices.items():
        area = content.facts(name).get("area") if name in content.devices else None
        if area and not math.isclose(area, spec.contact_area, rel_tol=0.01):
            diameter = format_quantity(0.02 * math.sqrt(spec.contact_area / math.pi), "m")
            return [f"The simulated {name} is {diameter} wide, so its barrier will come out wrong."]
    stated, facts = content.sample.facts(), type(content.sample).model_validate(true).facts()
    same_size = math.isclose(stated.get("area", facts["area"]), facts["area"], rel_tol=0.01)
    material = own_diode.material_name(stated.get("material", facts["material"]))
    if same_size and material == facts["material"]:
        return []
    line = ", ".join(f"{key}: {text}" for key, text in true.items())
    return [
        "The protocol describes another diode than the simulated one, so barriers and doping "
        f"will come out wrong. Write sample: {{{line}}}"
    ]
