"""The SymPy functions that a rule's expression is made of, beside `Add`, `Mul` and `Rational`.

SymPy's own division, `Max` and `Piecewise` simplify away a 0/0 or a missing value, and grow slow.
The first argument of each node is a slot: a generated symbol that stands for its place in the rule file.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    Function = Any
else:
    from sympy import Function


class Node(Function):  # type: ignore[misc]
    pass


class Literal(Node):
    """A constant that is not a number."""


class Current(Node):
    """The current month, label or row, or a parameter."""


class Cell(Node):
    """`Cell(slot, *key)`: a cell, a table's entry or a function's result."""


class Quotient(Node):
    pass


class Extreme(Node):
    """`max` or `min` of its arguments."""


class BuiltIn(Node):
    """A power, a step along the calendar, or a function of `arithmetic.py`."""


class Comparison(Node):
    pass


class Negation(Node):
    pass


class Junction(Node):
    """`and` or `or`, from the left, stopping once the answer is known."""


class Choice(Node):
    """`Choice(slot, condition, outcome, …, last outcome)`. Only the branch taken is evaluated."""


class Otherwise(Node):
    pass


class Known(Node):
    pass


class Supplied(Node):
    """`Supplied(slot, *key)`: `is given`."""


class Text(Node):
    pass


class Halt(Node):
    pass


class Earlier(Node):
    """`Earlier(slot, subject, length)`: a lag."""


class Over(Node):
    """A window, or a sum over labels or rows. Its arguments are those of `formulas.parts_of`."""


class Under(Node):
    """`Under(slot, body, *values)`: `with`."""


class LeastSquares(Node):
    """A `fit`, or one of its parameters."""


class Boundary(Node):
    """`Boundary(slot, condition, start, end, step)`: `solve`."""
