"""Lists the names that a release promises, a line each."""

import argparse
import inspect

import methlang
from methlang import api, cli
from methlang.dsl.checker import load_model
from methlang.dsl.library import LIBRARY, shipped_names
from methlang.dsl.operators import BUILT_IN_NAMES


def of_commands():
    [commands] = (each for each in cli._parser()._actions if isinstance(each, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        yield f"meth {name}"
        yield from (f"meth {name} {flag}" for action in command._actions for flag in action.option_strings)


def of_python():
    public = {name: getattr(methlang, name) for name in ("evaluate", "batch")}
    public |= {f"Result.{name}": each for name, each in vars(api.Result).items() if name[0] != "_"}
    for name, each in public.items():
        yield f"python {name}"
        parameters = inspect.signature(each).parameters.values() if inspect.isfunction(each) else ()
        for place, parameter in enumerate(parameters):
            yield f"python {name} {parameter.name}"
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                yield f"python {name} {parameter.name} at {place}"


def of_methodology(model):
    for definition in model.definitions.values():
        kind = "value" if definition.kind in ("rule", "table", "function") else "input"
        shape = ", ".join((each.dimension or each).name for each in definition.variables)
        if not definition.name.endswith(".message"):
            yield f"{kind} {model.name_of(definition)}[{shape}]: {definition.type}".replace("[]", "")
    for name, dimension in model.dimensions.items():
        yield from (f"label {name}: {label}" for label in dimension.labels)
    yield from (f"result {each.definition.name}" for each in model.outputs)


def today():
    """By subject: the product, and then each methodology."""
    product = [*of_commands(), *of_python(), *(f"function {name}" for name in BUILT_IN_NAMES)]
    product += [f"use common/{path.stem}" for path in LIBRARY.glob("common/*.meth")]
    models = {name: sorted(of_methodology(load_model(name))) for name in shipped_names()}
    return {"product": sorted(product), **models}
