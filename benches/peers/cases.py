"""The rows of the comparison."""

from collections.abc import Callable
from dataclasses import dataclass

from . import heat, minimax, ode, square
from .solvers import Solve


@dataclass(frozen=True)
class Case:
    experiment: str
    solver: str
    # More than one is a chain of warm starts, whose times are added up.
    sizes: tuple[int, ...]
    # Each builds its model for a size.
    peers: dict[str, Callable[[int], Solve]]
    # The largest relative difference of objectives: the accuracy of testdata/reference-values.json.
    agreement: float = 1e-8

    @property
    def name(self) -> str:
        return f"{self.experiment}/{self.sizes[-1]}"


CASES = [
    Case("sqp-nonlinear-control", "sqp", (10_000,), ode.peers(ode.NONLINEAR)),
    Case("rayleigh", "sqp", (3200,), ode.peers(ode.RAYLEIGH)),
    Case("quadrotor", "sqp", (100,), ode.peers(ode.QUADROTOR)),
    Case("semilinear-control", "newton", (128,), square.peers(square.Semilinear)),
    Case("semilinear-control", "newton", (256,), square.peers(square.Semilinear)),
    Case("heat-boundary-control", "affine-scaling", (100,), heat.PEERS, 1e-6),
    Case("heat-boundary-control", "affine-scaling", (200,), heat.PEERS, 1e-6),
    Case("torsion", "nested", (16, 32, 64, 128, 256), square.peers(square.Torsion)),
    Case("rational-minimax", "trust-region", (5120,), minimax.PEERS, 1e-6),
]
