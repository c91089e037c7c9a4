"""`help()` is enough to use anything public."""

import inspect
import re
from importlib import import_module

import pytest

from support.surface import PACKAGES


def public(package):
    module = import_module(f"diodelab.{package}")
    return [(name, getattr(module, name)) for name in module.__all__]


def undescribed(name, kind):
    """A dataclass or a named tuple without a docstring gets its signature for one."""
    if not kind.__doc__ or kind.__doc__.startswith(f"{name}("):
        yield name
    for key, member in vars(kind).items():
        is_code = inspect.isfunction(member) or isinstance(member, property | classmethod)
        if is_code and not key.startswith("_") and not inspect.getdoc(getattr(kind, key)):
            yield f"{name}.{key}"


@pytest.mark.parametrize("package", PACKAGES)
def test_every_class_and_method_has_a_docstring(package):
    classes = [(name, item) for name, item in public(package) if inspect.isclass(item)]
    assert [lacking for pair in classes for lacking in undescribed(*pair)] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_every_function_has_a_docstring_that_names_its_parameters(package):
    functions = {name: item for name, item in public(package) if inspect.isfunction(item)}
    assert [name for name, item in functions.items() if not item.__doc__] == []
    unnamed = [
        f"{name}({parameter})"
        for name, item in functions.items()
        for parameter in inspect.signature(item).parameters
        if not re.search(rf"\b{parameter}\b", item.__doc__)
    ]
    assert unnamed == []
