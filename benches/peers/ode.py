"""The `ode-control` problems: by multiple shooting, and in the controls alone for L-BFGS-B."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import casadi
import numpy as np
from casadi import SX, cos, sin

from . import solvers
from .solvers import Array, Program, Reduced, Solve


@dataclass(frozen=True)
class Problem:
    duration: float
    is_rk4: bool
    initial: Sequence[float]
    # The rates and then the running cost, from the time, the states and the controls.
    rates: Callable[[SX, Sequence[SX], Sequence[SX]], list[SX]]
    start: Sequence[float]
    lower: float
    upper: float
    terminal_cost: Callable[[Sequence[SX]], SX] = lambda _: 0
    # As in `Reduced`. Without it, L-BFGS-B's first step crashes the quadrotor.
    curvature: float = 1.0


def nonlinear_rates(t: SX, states: Sequence[SX], controls: Sequence[SX]) -> list[SX]:
    (y,), (u,) = states, controls
    return [-u / (2 * y), (y**4 + u**2 + u * y) / 2 + sin(10 * t) / 4 * u + 1 / u]


def rayleigh_rates(_: SX, states: Sequence[SX], controls: Sequence[SX]) -> list[SX]:
    (x, v), (u,) = states, controls
    return [v, -x + v * (1.4 - 0.14 * v**2) + 4 * u, u**2 + x**2]


GRAVITY = 9.81
HOVER = GRAVITY / 4


def miss(states: Sequence[SX]) -> SX:
    return (states[0] - 2) ** 2 + (states[1] - 1) ** 2 + (states[2] - 1) ** 2


def quadrotor_rates(_: SX, states: Sequence[SX], controls: Sequence[SX]) -> list[SX]:
    roll, pitch, yaw, p, q, r = states[6:]
    f1, f2, f3, f4 = controls
    thrust, turn = f1 + f2 + f3 + f4, q * sin(roll) + r * cos(roll)
    effort = sum((f - HOVER) ** 2 for f in controls)
    return [
        *states[3:6],
        thrust * (cos(roll) * sin(pitch) * cos(yaw) + sin(roll) * sin(yaw)),
        thrust * (cos(roll) * sin(pitch) * sin(yaw) - sin(roll) * cos(yaw)),
        thrust * cos(roll) * cos(pitch) - GRAVITY,
        p + turn * sin(pitch) / cos(pitch),
        q * cos(roll) - r * sin(roll),
        turn / cos(pitch),
        10 * (f2 - f4) - 0.8 * q * r,
        10 * (f3 - f1) + 0.8 * p * r,
        f1 - f2 + f3 - f4,
        miss(states) + roll**2 + pitch**2 + yaw**2 + 0.1 * (p**2 + q**2 + r**2 + effort),
    ]


def quadrotor_terminal_cost(states: Sequence[SX]) -> SX:
    return 10 * (miss(states) + sum(speed**2 for speed in states[3:6]))


NONLINEAR_INITIAL = math.sqrt((1 + 3 * math.e) / (2 * (math.e - 1)))
NONLINEAR = Problem(1, False, [NONLINEAR_INITIAL], nonlinear_rates, [0.5], -math.inf, 1)
RAYLEIGH = Problem(4.5, True, [-5, -5], rayleigh_rates, [0], -1, 1)
QUADROTOR = Problem(3, True, [0] * 12, quadrotor_rates, [HOVER] * 4, 0, 4, quadrotor_terminal_cost, 1e4)


class Shooting:
    """One problem on one mesh, as CasADi's scalar graphs, which it evaluates fastest."""

    def __init__(self, problem: Problem, size: int) -> None:
        self.problem, self.size, self.h = problem, size, problem.duration / size
        self.times = casadi.DM(np.arange(size) * self.h).T
        self.start = np.tile(np.array(problem.start, dtype=float)[:, None], size)
        self.step = self.one_step()

    def one_step(self) -> casadi.Function:
        """From the state, the control and the time to the next state and the cost on the way."""
        t, h = SX.sym("t"), self.h
        state, control = SX.sym("x", len(self.problem.initial)), SX.sym("u", len(self.problem.start))

        def slope(delay: float, direction: SX) -> SX:
            states = casadi.vertsplit(state + delay * direction[:-1])
            return casadi.vertcat(*self.problem.rates(t + delay, states, casadi.vertsplit(control)))

        mean = first = slope(0, SX.zeros(state.numel() + 1))
        if self.problem.is_rk4:
            second = slope(h / 2, first)
            third = slope(h / 2, second)
            mean = (first + 2 * (second + third) + slope(h, third)) / 6
        return casadi.Function(
            "step", [state, control, t], [state + h * mean[:-1], h * mean[-1]], {"cse": True}
        )

    def objective(self, costs: SX, states: SX) -> SX:
        return casadi.sum2(costs) + self.problem.terminal_cost(casadi.vertsplit(states[:, -1]))

    def program(self) -> Program:
        """Stage by stage, and started from the states that the start control gives, as Meshwise is."""
        problem, size, initial = self.problem, self.size, np.array(self.problem.initial, dtype=float)
        states, controls = SX.sym("x", len(initial), size + 1), SX.sym("u", len(problem.start), size)
        reached, costs = self.step.map(size)(states[:, :-1], controls, self.times)
        simulated, _ = self.step.mapaccum(size)(initial, self.start, self.times)

        def interleave(states: SX, controls: SX) -> SX:
            return casadi.vertcat(casadi.vec(casadi.vertcat(states[:, :-1], controls)), states[:, -1])

        def numbers(later_states: Array | float, controls: Array | float) -> Array:
            later = np.broadcast_to(later_states, (len(initial), size))
            values = interleave(np.column_stack([initial, later]), np.full(self.start.shape, controls))
            return np.array(values).ravel()

        return Program(
            variables=interleave(states, controls),
            objective=self.objective(costs, states),
            constraints=casadi.vec(states[:, 1:] - reached),
            start=numbers(np.array(simulated), self.start),
            lower=numbers(-math.inf, problem.lower),
            upper=numbers(math.inf, problem.upper),
            weight=self.h,
        )

    def reduced(self) -> Reduced:
        controls = SX.sym("u", *self.start.shape)
        states, costs = self.step.mapaccum(self.size)(self.problem.initial, controls, self.times)
        point, value = casadi.vec(controls), self.objective(costs, states)
        function = casadi.Function("reduced", [point], [value, casadi.gradient(value, point)])
        # Buffers spare each call the conversions from and to NumPy.
        argument, result, derivative = np.empty(self.start.size), np.empty(1), np.empty(self.start.size)
        buffer, evaluate = function.buffer()

        def value_and_derivative(point: Array) -> tuple[float, Array]:
            argument[:] = point
            buffer.set_arg(0, argument.data)
            buffer.set_res(0, result.data)
            buffer.set_res(1, derivative.data)
            evaluate()
            return float(result[0]), derivative

        start = self.start.ravel(order="F")
        bounds = self.problem.lower, self.problem.upper
        return Reduced(
            value_and_derivative, start, *bounds, np.full(start.size, self.h), self.problem.curvature
        )


def peers(problem: Problem) -> dict[str, Callable[[int], Solve]]:
    def lbfgsb(size: int) -> Solve:
        reduced = Shooting(problem, size).reduced()
        return lambda: solvers.lbfgsb(reduced)[0]

    return {
        "Ipopt": lambda size: solvers.ipopt(Shooting(problem, size).program()),
        "fatrop": lambda size: solvers.fatrop(Shooting(problem, size).program()),
        "SQP, HPIPM": lambda size: solvers.sqp_with_hpipm(Shooting(problem, size).program()),
        "L-BFGS-B": lbfgsb,
    }
