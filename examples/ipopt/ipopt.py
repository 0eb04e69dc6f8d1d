"""Ipopt, through CasADi, on a problem that Meshwise never sees.

Minimize the integral of (y - sin 2 pi x)^2/2 + alpha u^2/2 over (0, 1), where -y'' + y^3 = u, y = 0 at both
ends and |u| <= 8. The command line gives the number of cells and alpha.
"""

import sys

import casadi
import numpy as np
from meshwise_client import report, report_status

cells, alpha = int(sys.argv[1]), float(sys.argv[2])
h = 1 / cells
nodes = np.linspace(0, 1, cells + 1)[1:-1]

opti = casadi.Opti()
state, control = opti.variable(len(nodes)), opti.variable(len(nodes))
curvature = casadi.diff(casadi.vertcat(0, state, 0), 2) / h**2
opti.subject_to(-curvature + state**3 == control)
opti.subject_to(opti.bounded(-8, control, 8))
# Without the factor h of the integral, Ipopt's multipliers and residuals are values of functions, and its
# tolerance means the same on every mesh.
opti.minimize(casadi.sumsqr(state - np.sin(2 * np.pi * nodes)) / 2 + alpha * casadi.sumsqr(control) / 2)
opti.solver("ipopt", {}, {"tol": 1e-8, "nlp_scaling_method": "none"})
statistics = opti.solve_limited().stats()

log = statistics["iterations"]
for iteration, objective in enumerate(log["obj"]):
    # The barrier parameter stands in for the complementarity, which Ipopt does not log.
    residual = max(log[name][iteration] for name in ("inf_pr", "inf_du", "mu"))
    report(iteration, residual, objective=h * objective)
report_status("converged" if statistics["success"] else "failed")
