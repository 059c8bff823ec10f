"""Every public function, class and method has a full numpydoc docstring.

Run this file to list what is missing.
"""

import dataclasses
import inspect

import pytest

import recession as rc

docscrape = pytest.importorskip("numpydoc.docscrape", reason="reading docstrings needs numpydoc")

OF_METHODS = ("Returns", "Examples")
OF_FUNCTIONS = (*OF_METHODS, "Raises", "Notes", "References")
# These hold or move data, and follow no paper.
NO_SOURCE = {"read", "plot.save"}


def public():
    """Each public thing by name, with the sections that it needs."""
    things = {name: getattr(rc, name) for name in rc.__all__}
    for name, module in list(things.items()):
        if inspect.ismodule(module):
            things |= {f"{name}.{inner}": getattr(module, inner) for inner in module.__all__}
            del things[name]
    for name, thing in things.items():
        if not inspect.isclass(thing):
            drawn = name.startswith("plot.") or name in NO_SOURCE
            yield name, thing, OF_FUNCTIONS[:-1] if drawn else OF_FUNCTIONS
            continue
        yield name, thing, () if issubclass(thing, rc.RecessionError | Warning) else ("Examples",)
        for inner in dir(thing) if not issubclass(thing, Exception) else ():
            member = getattr(thing, inner)
            if inner.startswith("_") or inner in getattr(thing, "__dataclass_fields__", ()):
                continue
            if inspect.isfunction(member) or inspect.ismethod(member):
                takes = set(inspect.signature(member).parameters) - {"self"}
                yield f"{name}.{inner}", member, OF_METHODS + ("Raises",) * bool(takes)
            else:
                yield f"{name}.{inner}", member, ()


def described(entries):
    return {
        name.strip(" *\\") for entry in entries for name in (entry.name or entry.type).split(",")
    }


def faults(thing, sections):
    if not inspect.getdoc(thing):
        return ["no docstring"]
    parsed = docscrape.NumpyDocString(inspect.getdoc(thing))
    found = [f"no {section}" for section in sections if not any(parsed[section])]
    if dataclasses.is_dataclass(thing):
        names = {field.name for field in dataclasses.fields(thing) if field.name[0] != "_"}
        own = [docscrape.NumpyDocString(inspect.getdoc(base) or "") for base in thing.__mro__[:-1]]
        given = described(entry for doc in own for entry in doc["Attributes"] + doc["Parameters"])
        found += [f"attribute {name}" for name in sorted(names - given)]
    elif inspect.isroutine(thing) and sections:
        names = set(inspect.signature(thing).parameters) - {"self"}
        found += [f"parameter {name}" for name in sorted(names ^ described(parsed["Parameters"]))]
        found += [
            f"{entry.name} is not explained" for entry in parsed["Parameters"] if not entry.desc
        ]
    return found


def test_every_docstring_is_full():
    found = {name: faults(thing, sections) for name, thing, sections in public()}
    assert len(found) > 100
    assert {name: missing for name, missing in found.items() if missing} == {}


def test_the_check_finds_what_is_missing():
    def bare(size):
        """Only a summary."""

    assert faults(bare, OF_METHODS) == ["no Returns", "no Examples", "parameter size"]


if __name__ == "__main__":
    for name, thing, sections in public():
        if missing := faults(thing, sections):
            print(f"{name}: {', '.join(missing)}")
