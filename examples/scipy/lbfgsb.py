"""SciPy's L-BFGS-B on a problem of Meshwise, in the inner product named on the command line."""

import sys

import numpy as np
from meshwise_client import Problem, Vector
from scipy.optimize import Bounds, minimize

problem = Problem()

# L-BFGS-B knows only the Euclidean inner product. That of z = sqrt(weights) * u is the L2 product of u.
scale = {"l2": np.sqrt(problem.weights), "euclidean": np.ones_like(problem.weights)}[sys.argv[1]]


def value_and_derivative(scaled: Vector) -> tuple[float, Vector]:
    value, derivative = problem.value_and_derivative(scaled / scale)
    return value, derivative / scale


minimize(
    value_and_derivative,
    scale * problem.start,
    jac=True,
    method="L-BFGS-B",
    bounds=Bounds(scale * problem.lower, scale * problem.upper),
    callback=lambda scaled: problem.report(scaled / scale),
    # Meshwise decides when to stop.
    options={"ftol": 0, "gtol": 0},
)
