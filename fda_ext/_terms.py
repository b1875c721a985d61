"""The user's own cost terms, and their translation into a tape for the solver."""

import difflib
import inspect
import math
import numbers
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fda_ext._tape import FIRST_INPUT_ROW, Operation

_STATE = ("x_m", "y_m", "vx_mps", "vy_mps", "ax_mps2", "ay_mps2", "time_s")
# What a term with neighbours also reads: the ego's size, and one obstacle. _tape.pxd has the same order.
_SIZE = ("length_m", "width_m")
_NEIGHBOUR = (*_STATE[:6], *_SIZE)
_PAIR = (*(f"s.{name}" for name in _SIZE), *(f"o.{name}" for name in _NEIGHBOUR))
# Among an axis's position, speed and control: the curvatures, in the order of the tape's rows.
_CURVATURES = ((0, 0), (0, 1), (1, 1), (2, 2), (2, 0), (2, 1))
_REMEDY = (
    "write it as arithmetic with NumPy's or CasADi's functions: np.where(condition, a, b) for an `if`, "
    "np.maximum for max, np.logical_and for `and` and `&`, and np.sin for math.sin"
)
# CasADi's symbols share reference counts, which it does not guard.
_CASADI = threading.RLock()


@dataclass(frozen=True)
class Term:
    """Adds `weight * residual(s) ** 2` to the cost at each step of the horizon.

    `residual` is called once, on symbols, and may return a list of residuals. With `neighbours` it is
    `residual(s, o)`, and the term is summed over the obstacles `o`.
    """

    residual: Callable[..., Any]
    weight: float = 1.0
    neighbours: bool = False

    def __post_init__(self) -> None:
        if not callable(self.residual):
            raise TypeError("a Term's residual must be a function of the state, such as lambda s: s.y_m - 2")
        if not (isinstance(self.weight, numbers.Real) and 0 <= self.weight < math.inf):
            raise ValueError(f"a Term's weight must be a finite number of 0 or more, not {self.weight!r}")
        if not isinstance(self.neighbours, bool | np.bool_):
            raise TypeError(f"a Term's neighbours must be True or False, not {self.neighbours!r}")


class _NotOfAnObstacle(AttributeError):
    """A term has read this name of an obstacle."""


class Program:
    """Terms, traced and differentiated. Raises ValueError, naming one that cannot be."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self._casadi = casadi = _import_casadi()
        self._names = [_name(place, term) for place, term in enumerate(terms)]
        self._readers: dict[str, str] = {}
        self._has_neighbours = np.array([term.neighbours for term in terms], bool)
        with _CASADI:
            symbols = {name: casadi.SX.sym(name) for name in (*_STATE, *_PAIR)}
            shares = [self._share(*pair, symbols) for pair in zip(self._names, terms, strict=True)]
            inputs = [casadi.vertcat(*symbols.values())]
            self._shares = casadi.Function("shares", inputs, shares)
            self.inputs = tuple(symbols)
            rows = [0.0] * (FIRST_INPUT_ROW + len(symbols))
            own = [share for share, term in zip(shares, terms, strict=True) if not term.neighbours]
            pairs = [share for share, term in zip(shares, terms, strict=True) if term.neighbours]
            self.own = _instructions(casadi, inputs, own, rows, Operation.ASSIGN)
            self.per_neighbour = _instructions(casadi, inputs, pairs, rows, Operation.ADD)
            self.initial_rows = np.array(rows)

    def ordered(self, values: Mapping[str, Any], source: str) -> dict[str, Any]:
        """The values that the terms read, in the tape's order. `source` is where the user gives them."""
        for name, term in self._readers.items():
            if name not in values:
                close = difflib.get_close_matches(name, [*_STATE, *map(str, values)], n=1, cutoff=0.5)
                advice = f"did you mean {close[0]}?" if close else f"the state has {', '.join(_STATE)}"
                raise ValueError(f"{term} reads s.{name}, which {source} does not give; {advice}")
        return {name: values[name] for name in self._readers}

    def fault_at(self, point: NDArray[np.float64]) -> ValueError:
        """Names the term that is not finite there."""
        with _CASADI:
            sizes = [np.nan_to_num(np.abs(s.full()), nan=np.inf).max() for s in self._shares.call([point])]
        values = dict(zip(self.inputs, point, strict=True))
        if np.isnan(values["o.x_m"]):  # It took no neighbour.
            sizes = list(np.where(self._has_neighbours, -1, sizes))
            values = {name: value for name, value in values.items() if name not in _PAIR}
        place = ", ".join(f"{name} = {value:.4g}" for name, value in values.items())
        return ValueError(
            f"{self._names[np.argmax(sizes)]}, or its slope, is NaN or infinite at {place}; keep the "
            "arguments of roots, logarithms and divisions away from zero, as in np.sqrt(np.maximum(x, 0.01))"
        )

    def _share(self, name: str, term: Term, symbols: dict[str, Any]) -> Any:
        """The term's part of the tape's outputs: each axis's derivatives, then the cost."""
        casadi = self._casadi
        r = self._trace(name, term, symbols)
        weight, outputs = float(term.weight), []
        for axis in range(2):
            # cost = w r'r,   gradient = 2 w J'r,   Gauss-Newton curvature = 2 w J'J
            slopes = [casadi.jacobian(r, symbols[variable]) for variable in _STATE[axis:6:2]]
            outputs += [2 * weight * (slope.T @ r) for slope in slopes]
            outputs += [2 * weight * (slopes[i].T @ slopes[j]) for i, j in _CURVATURES]
        share = casadi.densify(casadi.vertcat(*outputs, weight * casadi.sumsqr(r)))
        rows = [0.0] * (FIRST_INPUT_ROW + len(symbols))
        try:
            _instructions(casadi, [casadi.vertcat(*symbols.values())], [share], rows, Operation.ASSIGN)
        except (KeyError, RuntimeError):
            raise ValueError(f"{name} uses symbols or functions that the solver lacks; {_REMEDY}") from None
        if np.isnan(rows).any():  # Python's math functions make NaN of a symbol.
            raise ValueError(f"{name} gives NaN; {_REMEDY}")
        return share

    def _trace(self, name: str, term: Term, symbols: dict[str, Any]) -> Any:
        casadi, readers = self._casadi, self._readers

        class State:
            def __getattr__(self, key: str) -> Any:
                if key.startswith("__"):
                    raise AttributeError(key)
                if term.neighbours and key in _SIZE:
                    return symbols[f"s.{key}"]
                if key not in symbols:
                    symbols[key], readers[key] = casadi.SX.sym(key), name
                return symbols[key]

        class Neighbour:
            def __getattr__(self, key: str) -> Any:
                if key not in _NEIGHBOUR:
                    raise _NotOfAnObstacle(key)
                return symbols[f"o.{key}"]

        arguments = (State(), Neighbour()) if term.neighbours else (State(),)
        _check_arguments(name, term, arguments)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FutureWarning)  # CasADi's, about the shapes of arrays
                result = term.residual(*arguments)
                parts = result if isinstance(result, list | tuple | np.ndarray) else [result]
                return casadi.vec(casadi.SX(casadi.vertcat(*map(casadi.SX, parts))))
        except _NotOfAnObstacle as error:
            raise ValueError(f"{name} reads o.{error}, but an obstacle has {', '.join(_NEIGHBOUR)}") from None
        except Exception as error:
            cause = str(error).strip().partition("\n")[0][:200]
            if isinstance(error, NotImplementedError) and "result" in locals():
                cause = f"it returned {result!r}"
            raise ValueError(
                f"{name} cannot be traced ({type(error).__name__}: {cause}); {_REMEDY}"
            ) from error


def checked_terms(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Raises TypeError for anything but a list of terms."""
    listed = tuple(terms) if isinstance(terms, Iterable) else None
    if listed is None or not all(isinstance(term, Term) for term in listed):
        raise TypeError("terms must be a list of fda_ext.Term, such as [Term(lambda s: s.y_m - 2, 0.1)]")
    return listed


def _check_arguments(name: str, term: Term, arguments: tuple[object, ...]) -> None:
    try:
        inspect.signature(term.residual).bind(*arguments)
    except ValueError:  # Some compiled functions do not tell.
        return
    except TypeError:
        raise ValueError(
            f"{name} takes the wrong arguments: write lambda s, o: ... with neighbours=True, "
            "and lambda s: ... without"
        ) from None


def _import_casadi() -> Any:
    try:
        import casadi
    except ImportError:
        raise ImportError("cost terms need CasADi: install the extra terms, pip install '.[terms]'") from None
    return casadi


def _name(place: int, term: Term) -> str:
    code = getattr(term.residual, "__code__", None)
    where = f" ({code.co_name}, {Path(code.co_filename).name}, line {code.co_firstlineno})" if code else ""
    return f"terms[{place}]{where}"


def _instructions(
    casadi: Any, inputs: list[Any], shares: list[Any], rows: list[float], output: Operation
) -> NDArray[np.intc]:
    """Those that work out the shares' sum, and ASSIGN or ADD it to the outputs.

    The rows that they need are appended to `rows`, which holds the value that each starts with.
    Raises KeyError for an unknown operation.
    """
    if not shares:
        return np.zeros((0, 4), np.intc)
    function = casadi.Function("total", inputs, [casadi.cse(casadi.sparsify(sum(shares)))])
    operations = {getattr(casadi, f"OP_{operation.name}"): operation for operation in Operation}
    output_rows = function.sparsity_out(0).row()
    first_working = len(rows)
    rows += [0.0] * function.sz_w()
    # Inputs and constants are read where they stand.
    holder: dict[int, int] = {}
    instructions = []
    for i in range(function.n_instructions()):
        kind = function.instruction_id(i)
        reads = function.instruction_input(i)
        writes = function.instruction_output(i)
        if kind == casadi.OP_INPUT:
            holder[writes[0]] = FIRST_INPUT_ROW + reads[1]
        elif kind == casadi.OP_CONST:
            holder[writes[0]] = len(rows)
            rows.append(function.instruction_constant(i))
        elif kind == casadi.OP_OUTPUT:
            row = output_rows[writes[1]]
            instructions.append((output, row, holder[reads[0]], row))
        else:
            instructions.append(
                (operations[kind], first_working + writes[0], holder[reads[0]], holder[reads[-1]])
            )
            holder[writes[0]] = first_working + writes[0]
    return np.array(instructions, np.intc).reshape(-1, 4)
