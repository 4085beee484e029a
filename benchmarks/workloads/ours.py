"""Our side. The model and the data are loaded once; every run starts with no cell evaluated."""

import tempfile
from pathlib import Path

import made_up

from methlang.api import Result, evaluate
from methlang.interpreter.deals.assembly import assemble
from methlang.interpreter.evaluation import Evaluation, open_deal
from methlang.interpreter.results import result_of
from methlang.interpreter.run import Runs
from methlang.interpreter.what_if.variation import one_cell
from workloads import Workload, pool_of

_FOLDER = tempfile.TemporaryDirectory()


def reserve():
    loaded = open_deal(made_up.TRADE_DEAL)
    definition, key = one_cell(loaded, "required_enhancement")
    return Workload(lambda _: Runs(loaded.facts).base.step(definition, key).needed())


def scenarios(count=10_000):
    import numpy as np

    loaded = open_deal(made_up.TRADE_DEAL)
    columns = {name: np.array(values) for name, values in made_up.scenario_columns(count).items()}
    # Not `evaluate`, whose verdict would leave the earlier months' ratios worked out.
    return Workload(
        lambda result: result.scenarios("required_enhancement", columns),
        lambda: Result(Evaluation(loaded.facts, loaded.deal)),
    )


def projection(term=120):
    inputs = {name: _as_written(name, value) for name, value in pool_of(term).items()}
    loaded = open_deal(_empty_deal(), str(Path(__file__).with_name("projection.meth")), inputs)

    def work(_):
        run = Runs(loaded.facts).base
        results = [result_of(run, output.definition) for output in loaded.model.outputs]
        return [step.value for result in results for step in result.steps]

    return Workload(work)


def months(count=60):
    """The whole verdict, with the history read each time."""
    loaded = open_deal(made_up.write_trade_deal(Path(_FOLDER.name), made_up.random_history(count, 0)))

    def work(_):
        evaluation = Evaluation(assemble(loaded.model, loaded.deal, {}), loaded.deal).conclude()
        return Result(evaluation)["required_enhancement"]

    return Workload(work)


def rules(count=200):
    """Parses, checks, lowers and evaluates a chain of rules, of which the last is 1 + 2 + ... + count."""
    from sympy.core.cache import clear_cache

    path, deal = Path(_FOLDER.name) / "chain.meth", _empty_deal()
    chain = [
        f"rule total_{n}: number\n  = max(total_{n - 1}, total_{n // 2} / 2) + {n} * step\n"
        for n in range(1, count + 1)
    ]
    start = 'methodology "A made-up chain"\ninput step: number\n  default 1\nrule total_0: number\n  = 0\n'
    path.write_text("\n".join([start, *chain, f"headline total_{count}\n"]), "utf-8")
    return Workload(lambda _: evaluate(deal, methodology=path)[f"total_{count}"], clear_cache)


def _as_written(name, value):
    return f"{value * 100:.10g}%" if name.endswith(("_rate", "_coupon")) else value


def _empty_deal():
    path = Path(_FOLDER.name) / "empty.toml"
    path.write_text('name = "Made up"\n', "utf-8")
    return path
