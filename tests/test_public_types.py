"""Every type that a public signature mentions can be imported from a public package."""

import inspect
import re
import sys
from importlib import import_module

from support.surface import PACKAGES

# Only diodelab makes these, so the arguments that make one are not public.
MADE_BY_US = {
    "Bench",
    "Protocol",
    "Recording",
    "Runner",
    "Scope",
    "Session",
    "OpenIV",
    "OpenCV",
    "Simulation",
    "Sample",
    "Rack",
    "Listing",
    "Surroundings",
}


def annotations_of(item):
    """Of a function, or of a class's constructor, fields, methods and properties."""
    if not inspect.isclass(item):
        yield from ((item, each) for each in getattr(item, "__annotations__", {}).values())
        return
    for base in (base for base in item.__mro__ if base.__module__.startswith("diodelab")):
        for name, each in inspect.get_annotations(base).items():
            if not name.startswith("_") and item.__name__ not in MADE_BY_US:
                yield base, each
        for name, member in vars(base).items():
            if not name.startswith("_") or (name == "__init__" and item.__name__ not in MADE_BY_US):
                member = getattr(member, "fget", getattr(member, "__func__", member))
                if inspect.isfunction(member):
                    yield from annotations_of(member)


def our_classes(owner, annotation):
    """Their names. A quoted annotation is looked up among all of ours."""
    text = annotation if isinstance(annotation, str) else repr(annotation)
    names = set(re.findall(r"diodelab\.[\w.]*\.([A-Z]\w+)(?![\w.])", text))
    for quoted in [text] if isinstance(annotation, str) else re.findall(r"'([^'<.]*)'", text):
        names |= set(re.findall(r"\w+", quoted)) & all_our_classes()
    return names


def all_our_classes():
    modules = [module for name, module in sys.modules.items() if name.startswith("diodelab.")]
    classes = (
        item for module in modules for item in vars(module).values() if inspect.isclass(item)
    )
    return {item.__name__ for item in classes if item.__module__.startswith("diodelab.")}


def test_every_type_in_a_public_signature_is_public():
    packages = [import_module(f"diodelab.{name}") for name in PACKAGES]
    public = {name: getattr(package, name) for package in packages for name in package.__all__}
    assert {"Event", "Listener", "Operator", "Plot"} <= public.keys()
    hidden = {
        f"{name} in {owner.__qualname__}"
        for item in public.values()
        for owner, annotation in annotations_of(item)
        for name in our_classes(owner, annotation) - public.keys()
    }
    assert not hidden, "\n".join(sorted(hidden))
