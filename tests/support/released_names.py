"""Lists what the installed lrrs offers, one name a line. At a release, run in its environment:

python tests/support/released_names.py > tests/promises/names-VERSION.txt
"""

import dataclasses
import importlib
import inspect
import typing

import pydantic
import typer

MODULES = (
    "lrrs",
    "lrrs.imaging.camera",
    "lrrs.lumped.methods",
    "lrrs.lumped.theory",
    "lrrs.mapping.irradiation",
    "lrrs.mapping.network",
    "lrrs.viewer.figures",
)


def offered():
    """Public names with their parameters and attributes, also of the objects that they give."""
    from lrrs.cli.main import app

    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield from describe(f"{module.__name__}.{name}", getattr(module, name), ())
    for name, command in typer.main.get_command(app).commands.items():
        yield f"lrrs {name}"
        flags = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
        yield from (f"lrrs {name} {flag}" for flag in flags if flag.startswith("-"))


def describe(name, thing, within):
    yield name
    if inspect.isclass(thing):
        yield from parameters(name, thing)
        yield from attributes(name, thing, within)
    elif callable(thing) and inspect.isfunction(inspect.unwrap(thing)):
        yield from parameters(name, thing)
        for result in own_classes(hints(thing).get("return")):
            yield from attributes(f"{name}()", result, within)


def parameters(name, function):
    """A parameter that may be passed by position keeps it, and an optional one stays optional."""
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for place, each in enumerate(listed):
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name}({each.name})"
            if each.kind != each.KEYWORD_ONLY:
                yield f"{name}({each.name}) at {place}"
            if each.default is not each.empty:
                yield f"{name}({each.name}) optional"


def attributes(name, kind, within):
    if kind in within:
        return
    if issubclass(kind, pydantic.BaseModel):
        fields = {key: field.annotation for key, field in kind.model_fields.items()}
    elif dataclasses.is_dataclass(kind):
        fields = {each.name: hints(kind).get(each.name) for each in dataclasses.fields(kind)}
    else:
        fields = {}
    members = {key for base in kind.__mro__ if is_own(base) for key in vars(base)}
    for key in sorted(members.union(fields)):
        if not key.startswith(("_", "model_")):
            yield f"{name}.{key}"
            for inner in own_classes(fields.get(key)):
                yield from attributes(f"{name}.{key}", inner, (*within, kind))


def hints(thing):
    try:
        return typing.get_type_hints(thing)
    except (NameError, TypeError):  # Some types are imported only for checking.
        return getattr(thing, "__annotations__", {})


def own_classes(hint):
    if inspect.isclass(hint) and is_own(hint):
        yield hint
    for argument in typing.get_args(hint):
        yield from own_classes(argument)


def is_own(kind):
    return kind.__module__.startswith("lrrs")


if __name__ == "__main__":
    print("\n".join(sorted(set(offered()))))
