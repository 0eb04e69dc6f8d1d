"""Lets a solver in Python talk to Meshwise. Copy this file, or install its folder with pip.

Call `report` from a program that has its own problem (``kind = "external"``). Make a `Problem` to solve
one from an experiment file (``method = "external"``).
"""

from __future__ import annotations

import json
import os
import sys
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["PROTOCOL", "Problem", "Vector", "report", "report_status"]

PROTOCOL = 1

Vector = NDArray[np.float64]


def report(
    iteration: int,
    residual: SupportsFloat,
    *,
    error: SupportsFloat | None = None,
    objective: SupportsFloat | None = None,
) -> None:
    """Tell Meshwise of one iterate of your own problem. The start is iteration 0."""
    figures = {"residual": residual, "error": error, "objective": objective}
    given = {name: float(value) for name, value in figures.items() if value is not None}
    _announce({"iteration": int(iteration), **given})


def report_status(status: str) -> None:
    """Say how the solve ended, such as "iteration-limit". Exiting without this means "converged"."""
    _announce({"status": status})


def _announce(message: dict[str, object]) -> None:
    # The solver's own output may have left a line unfinished.
    print("\n" + json.dumps({"protocol": PROTOCOL, **message}), flush=True)


class Problem:
    """Minimize f(u) subject to lower <= u <= upper, where Meshwise evaluates f.

    Derivatives are plain partial derivatives. The L2 inner product is ``sum(weights * u * v)``, so the
    gradient as a function is ``derivative(u) / weights``. Where f is not defined, answers are NaN.

    Make one for each process. From then on, whatever the process prints goes to stderr. Once Meshwise
    has seen enough, the next request raises SystemExit.
    """

    def __init__(self) -> None:
        if sys.stdin.isatty():
            raise SystemExit('This program is to be started by Meshwise, with method = "external".')
        # Compiled solvers write to the descriptor, which replacing sys.stdout would not catch.
        sys.stdout.flush()
        self._requests = os.fdopen(os.dup(sys.stdout.fileno()), "w")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        self._requests.write("\n")  # ends a line that earlier output may have left unfinished

        answer = self._ask({"request": "problem", "protocol": PROTOCOL})
        self.size: int = answer["size"]
        self.tolerance: float = answer["tolerance"]
        self.weights = _vector(answer["weights"])
        self.lower = _vector(answer["lower"])
        self.upper = _vector(answer["upper"])
        self.start = _vector(answer["start"])

    def value(self, point: ArrayLike) -> float:
        """f at `point`."""
        return float(self._ask({"request": "value", "point": _entries(point)})["value"])

    def value_and_derivative(self, point: ArrayLike) -> tuple[float, Vector]:
        """f and its partial derivatives at `point`."""
        answer = self._ask({"request": "derivative", "point": _entries(point)})
        return float(answer["value"]), _vector(answer["derivative"])

    def derivative(self, point: ArrayLike) -> Vector:
        """The partial derivatives of f at `point`."""
        return self.value_and_derivative(point)[1]

    def hessian_product(self, point: ArrayLike, direction: ArrayLike) -> Vector:
        """The matrix of second derivatives at `point`, times `direction`."""
        request = {"request": "hessian-product", "point": _entries(point), "direction": _entries(direction)}
        return _vector(self._ask(request)["product"])

    def report(self, point: ArrayLike) -> float:
        """Hand in the next iterate, and get the criticality that Meshwise measures there."""
        return float(self._ask({"request": "iterate", "point": _entries(point)})["criticality"])

    def _ask(self, request: object) -> dict[str, Any]:
        self._requests.write(json.dumps(request) + "\n")
        self._requests.flush()
        line = sys.stdin.readline()
        if not line:
            raise SystemExit(0)
        answer: dict[str, Any] = json.loads(line)
        return answer


def _entries(vector: ArrayLike) -> list[float]:
    entries: list[float] = np.asarray(vector, dtype=np.float64).ravel().tolist()
    return entries


def _vector(entries: list[float | str]) -> Vector:
    return np.array([float(entry) for entry in entries])
