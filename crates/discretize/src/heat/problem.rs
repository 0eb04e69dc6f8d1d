//! A model on one mesh, as a function of its control: the sweeps through time.

use meshwise_solvers::bounded::{BoundedProblem, Curvature};

use super::linearization::{Linearization, Sums};
use super::rod::{Rod, Step, StepEquation};
use super::tridiagonal::Tridiagonal;
use crate::Partition;
use crate::state::Newton;

/// The error left in a step's state, relative to its largest value.
const TOLERANCE: f64 = f64::EPSILON;
/// If the prediction fails, a step starts from the previous state, and is widened in this many stages.
const STAGES: [u8; 2] = [1, 16];

/// The steps in time.
#[derive(Debug, Clone)]
struct Clock {
    ends: Vec<f64>,
    widths: Vec<f64>,
}

impl Clock {
    fn step<'a>(&self, index: usize, controls: &[f64], previous: &'a [f64]) -> Step<'a> {
        let is_last = index + 1 == self.ends.len();
        Step { end: self.ends[index], width: self.widths[index], is_last, control: controls[index], previous }
    }
}

/// The discrete problem of a [`Family`](super::Family) on one mesh, with its state eliminated.
///
/// The control has a value for each step. The state holds all nodes at one time after another, from
/// the initial time on. A PDE solve is a tridiagonal solve for each step.
#[derive(Debug, Clone)]
pub struct Problem {
    rod: Rod,
    clock: Clock,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The point of linearization, its state and its steps. All are empty until there is one.
    point: Vec<f64>,
    state: Vec<f64>,
    steps: Vec<Linearization>,
    local_curvature: Vec<f64>,
    trial_state: Vec<f64>,
    tangents: Vec<f64>,
    carried: Vec<f64>,
    sums: Sums,
    newton: Newton,
    factors: Tridiagonal,
    step_solves: usize,
}

impl Problem {
    pub(super) fn new(rod: Rod, time: &Partition, initial: &[f64], lower: Vec<f64>, upper: Vec<f64>) -> Self {
        let nodes = initial.len();
        let [mut trial_state, tangents] = [(); 2].map(|()| vec![0.0; time.nodes().len() * nodes]);
        trial_state[..nodes].copy_from_slice(initial);
        Self {
            rod,
            clock: Clock { ends: time.nodes()[1..].to_vec(), widths: time.widths().collect() },
            lower,
            upper,
            point: Vec::new(),
            state: Vec::new(),
            steps: Vec::new(),
            local_curvature: vec![0.0; time.size()],
            trial_state,
            tangents,
            carried: vec![0.0; nodes],
            sums: Sums::new(nodes),
            newton: Newton::new(nodes, TOLERANCE),
            factors: Tridiagonal::default(),
            step_solves: 0,
        }
    }

    /// The state that `controls` produce, from the initial time to the last step that can be solved.
    pub fn simulate(&mut self, controls: &[f64]) -> &[f64] {
        let solved =
            (0..controls.len()).take_while(|&index| self.take_step(index, controls).is_some()).count();
        &self.trial_state[..(solved + 1) * self.carried.len()]
    }

    /// Guesses the trial state after step `index`: by the linearization, or else by extrapolation.
    fn predict(&mut self, index: usize, control: f64) {
        let nodes = self.carried.len();
        let (past, future) = self.trial_state.split_at_mut((index + 1) * nodes);
        let (previous, guess) = (&past[index * nodes..], &mut future[..nodes]);
        let (before, after) = match self.steps.get(index) {
            Some(_) => self.state[index * nodes..].split_at(nodes),
            None => (&past[index.saturating_sub(1) * nodes..], previous),
        };
        guess.iter_mut().zip(previous).zip(before).for_each(|((guess, new), old)| *guess = new - old);
        if let Some(step) = self.steps.get(index) {
            self.step_solves += 1;
            step.advance(guess, control - self.point[index]);
        }
        guess.iter_mut().zip(after).for_each(|(guess, after)| *guess += after);
    }

    /// Finds the trial state after step `index`, and returns the step's cost if there is such a state.
    fn take_step(&mut self, index: usize, controls: &[f64]) -> Option<f64> {
        self.predict(index, controls[index]);
        let nodes = self.carried.len();
        let (previous, state) = self.trial_state[index * nodes..][..2 * nodes].split_at_mut(nodes);
        let step = self.clock.step(index, controls, previous);
        let mut solve = |fraction: f64, state: &mut [f64]| {
            let step = Step { width: fraction * step.width, ..step };
            let (rod, factors, solves) = (&mut self.rod, &mut self.factors, &mut self.step_solves);
            self.newton.solve(&mut StepEquation { rod, step, factors, solves }, state)
        };
        let solved = solve(1.0, state)
            || STAGES.iter().any(|&stages| {
                state.copy_from_slice(previous);
                (1..=stages).all(|stage| solve(f64::from(stage) / f64::from(stages), state))
            });
        solved.then(|| self.rod.cost(&step, state))
    }
}

impl BoundedProblem for Problem {
    fn weights(&self) -> &[f64] {
        &self.clock.widths
    }

    fn bounds(&self) -> (&[f64], &[f64]) {
        (&self.lower, &self.upper)
    }

    fn value(&mut self, point: &[f64]) -> f64 {
        let mut value = 0.0;
        for index in 0..point.len() {
            value += self.take_step(index, point).unwrap_or(f64::NAN);
            if !value.is_finite() {
                tracing::debug!(time = self.clock.ends[index], "the state or its cost is not defined");
                return f64::NAN;
            }
        }
        value
    }

    fn linearize(&mut self, point: &[f64], derivative: &mut [f64]) {
        point.clone_into(&mut self.point);
        self.state.clone_from(&self.trial_state);
        self.steps.resize_with(point.len(), Linearization::default);
        self.step_solves += point.len();
        let nodes = self.carried.len();
        self.carried.fill(0.0);
        for (index, linearization) in self.steps.iter_mut().enumerate().rev() {
            let (previous, state) = self.state[index * nodes..][..2 * nodes].split_at(nodes);
            let step = self.clock.step(index, point, previous);
            derivative[index] =
                linearization.update(&mut self.rod, &step, state, &mut self.carried, &mut self.sums);
            self.local_curvature[index] = linearization.local_curvature();
        }
    }

    fn hessian_product(&mut self, curvature: Curvature, _: f64, direction: &[f64], product: &mut [f64]) {
        self.step_solves += 2 * self.steps.len();
        let nodes = self.carried.len();
        for (index, step) in self.steps.iter().enumerate() {
            let (before, after) = self.tangents[index * nodes..][..2 * nodes].split_at_mut(nodes);
            after.copy_from_slice(before);
            step.advance(after, direction[index]);
        }
        self.carried.fill(0.0);
        for (index, step) in self.steps.iter().enumerate().rev() {
            let tangents = self.tangents[index * nodes..][..2 * nodes].split_at(nodes);
            product[index] = step.retreat(curvature, tangents.into(), direction[index], &mut self.carried);
        }
    }

    fn local_curvature(&self) -> Option<&[f64]> {
        Some(&self.local_curvature)
    }

    fn accuracy(&self) -> f64 {
        // Each step's matrix has a condition of about N, and N steps add up their errors at random.
        (100.0 + 4.0 * self.carried.len() as f64) * f64::EPSILON
    }

    fn state(&self) -> Option<&[f64]> {
        (!self.state.is_empty()).then_some(&self.state)
    }

    fn pde_solves(&self) -> usize {
        self.step_solves.div_ceil(self.clock.ends.len())
    }
}
