"""The same work in our evaluators and in the peers', with each model already loaded."""

from __future__ import annotations

from setting import Setting
from table import Row
from timing import require_agreement


def evaluation(setting: Setting) -> list[Row]:
    return _against(
        setting,
        "One traced evaluation",
        "reserve",
        ("OpenFisca, tracing", "with_openfisca", 1, None),
        ("handcalcs", "with_handcalcs", 0.01, None),
        ("modelx", "with_modelx", None, 1),
        ("zen-engine, tracing", "with_zen", None, 1),
    )


def scenarios(setting: Setting) -> list[Row]:
    count = setting.size(10_000)
    return _against(
        setting,
        f"{count:,} scenarios",
        f"scenarios {count}",
        ("OpenFisca", "with_openfisca", 1, None),
        ("NumPy", "with_numpy", 3, 1.5),
    )


def projection(setting: Setting) -> list[Row]:
    return _against(
        setting,
        "A traced 120-month projection",
        "projection",
        ("cashflower", "with_cashflower", 1, None),
        ("modelx", "with_modelx", 1, None),
    )


def _against(setting: Setting, work: str, function: str, *peers: tuple) -> list[Row]:
    ours, *others = setting.workloads(7, f"ours.{function}", *(f"{peer[1]}.{function}" for peer in peers))
    rows = []
    for (name, module, bar, goal), theirs in zip(peers, others, strict=True):
        tolerance = 2e-6 if module == "with_openfisca" else 1e-11  # OpenFisca's floats have 32 bits.
        require_agreement(f"{work}, against {name}", ours.answer, theirs.answer, tolerance)
        rows.append(Row(work, name, ours.seconds, theirs.seconds, bar, goal))
    return rows
