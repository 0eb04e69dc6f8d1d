//! The trust-region iteration.

use super::curvature::{Matrix, update_bfgs};
use super::growth::Growth;
use super::linearization::{Jacobian, Linearization, Multipliers, all_finite};
use super::problem::{Smooth, check_shape};
use super::scales::Scales;
use super::subproblem::{Solver, Step, Subproblem};
use super::units::InUnits;
use super::{CompositeProblem, Hessian, Options};
use crate::vector::add_scaled;
use crate::{Error, Halt, Iteration, Norm, Status, Work};

/// The first radius, as a part of the size of the start.
const FIRST_RADIUS: f64 = 0.1;
/// From this ratio of actual to predicted decrease on, the radius may grow.
const VERY_GOOD: f64 = 0.75;
/// A step that changes ψ₁ by less than this part was too short to tell anything.
const UNCHANGED: f64 = 0.01;
/// The most trials for one step. They shrink the radius by 10⁻⁶⁰ at least, with the default constants.
const MOST_TRIALS: usize = 200;

/// A point with the values there.
struct Point {
    x: Vec<f64>,
    smooth: Smooth,
    values: Vec<f64>,
    /// h(f), or NaN if a residual is not finite.
    level: f64,
}

impl Point {
    /// `values` is memory to use again.
    fn at(problem: &dyn CompositeProblem, x: Vec<f64>, mut values: Vec<f64>) -> Self {
        values.resize(problem.residuals(), 0.0);
        problem.values(&x, &mut values);
        let level = if all_finite(&values) { problem.outer().value(&values) } else { f64::NAN };
        Self { smooth: Smooth::at(problem, &x), x, values, level }
    }

    fn objective(&self) -> f64 {
        self.smooth.value + self.level
    }

    fn linearization<'a>(&'a self, jacobian: &'a Jacobian) -> Linearization<'a> {
        Linearization { gradient: &self.smooth.gradient, values: &self.values, jacobian, level: self.level }
    }
}

/// A step that has been tried.
struct Trial {
    point: Point,
    step: Vec<f64>,
    /// The decrease of F; −∞ where F is not finite.
    decrease: f64,
}

/// The trust-region method at work on one problem.
pub struct TrustRegion<'a> {
    problem: InUnits<'a>,
    options: Options,
    current: Point,
    /// The current point in the variables as given.
    point: Vec<f64>,
    jacobian: Jacobian,
    /// Memory for the residuals at trial points.
    spare: Vec<Vec<f64>>,
    /// B before inflation.
    hessian: Vec<f64>,
    curvature: Option<Matrix>,
    radius: f64,
    /// ψ₁.
    stationarity: f64,
    last_length: f64,
    steps: usize,
    rejected: usize,
    scales: Scales,
    growth: Growth,
    /// Steps and ψ₁ have different active rows, so each has its own solver.
    stepper: Solver<'a>,
    gauge: Solver<'a>,
}

impl<'a> TrustRegion<'a> {
    /// Starts at `start`.
    ///
    /// # Errors
    /// If an option or a weight is out of range, if the problem has no variable or no residual, or if
    /// `start` or the weights do not have the problem's length.
    pub fn new(problem: &'a dyn CompositeProblem, start: &[f64], options: Options) -> Result<Self, Error> {
        options.validate()?;
        check_shape(problem, start)?;
        // A radius that the user has chosen is meant for the variables as they are.
        let has_radius = options.radius.is_some() || options.max_radius.is_finite();
        let in_units =
            if has_radius { InUnits::as_given(problem) } else { InUnits::of_start(problem, start) };
        let (point, start) = (start.to_vec(), &in_units.inward(start));
        let radius = options.radius.unwrap_or(FIRST_RADIUS * Norm::Sup.of(start).max(1.0));
        let mut method = Self {
            current: Point::at(&in_units, start.to_vec(), Vec::new()),
            problem: in_units,
            options,
            point,
            jacobian: Jacobian::new(vec![0.0; problem.residuals() * start.len()]),
            spare: Vec::new(),
            hessian: vec![0.0; start.len() * start.len()],
            curvature: None,
            radius: radius.min(options.max_radius),
            stationarity: f64::NAN,
            last_length: 0.0,
            steps: 0,
            rejected: 0,
            scales: Scales::new(start),
            growth: Growth::default(),
            stepper: Solver::new(problem.outer(), options),
            gauge: Solver::new(problem.outer(), options),
        };
        if method.current.objective().is_finite() && method.linearize() {
            method.take_stock(None, 0.0);
        }
        Ok(method)
    }

    /// Computes the Jacobian at the current point, and tells whether the first derivatives are finite.
    fn linearize(&mut self) -> bool {
        self.problem.jacobian(&self.current.x, &mut self.jacobian.entries);
        self.jacobian.survey(self.problem.residuals()) && all_finite(&self.current.smooth.gradient)
    }

    /// Computes ψ₁ and B at a new point. At the start, the multipliers are those of ψ₁.
    fn take_stock(&mut self, multipliers: Option<&Multipliers>, last_radius: f64) {
        let Point { x, smooth, level, .. } = &self.current;
        let linear = self.current.linearization(&self.jacobian);
        let unit_ball = Subproblem { linear, curvature: None, radius: 1.0 };
        let Some(found) = self.gauge.stationarity(unit_ball, multipliers.is_none()) else {
            self.stationarity = f64::NAN;
            return;
        };
        if self.options.hessian == Hessian::Exact {
            self.hessian.clone_from(&smooth.hessian);
            for (first, run) in multipliers.unwrap_or(&found.multipliers) {
                self.problem.add_hessians(x, *first, run, &mut self.hessian);
            }
        }
        // Any B gives convergence, so a point without second derivatives is no obstacle.
        if !all_finite(&self.hessian) {
            self.hessian.fill(0.0);
        }
        self.stationarity = found.measure;
        self.scales.observe(x, [smooth.value, *level], &found.slopes, &self.hessian);
        self.curvature = Matrix::new(&self.hessian, &self.options, self.steps);
        self.growth.record(self.curvature.as_ref().map_or(0.0, |matrix| matrix.norm), last_radius);
    }

    /// Solves the subproblem, with `values` in place of f if there are any.
    fn propose(&mut self, values: Option<&[f64]>) -> Option<Step> {
        let mut linear = self.current.linearization(&self.jacobian);
        if let Some(values) = values {
            (linear.values, linear.level) = (values, self.problem.outer().value(values));
        }
        self.stepper.step(Subproblem { linear, curvature: self.curvature.as_ref(), radius: self.radius })
    }

    fn attempt(&mut self, step: Vec<f64>) -> Trial {
        let x = self.current.x.iter().zip(&step).map(|(x, step)| x + step).collect();
        let point = Point::at(&self.problem, x, self.spare.pop().unwrap_or_default());
        let decrease = (self.current.smooth.value - point.smooth.value) + (self.current.level - point.level);
        Trial { point, step, decrease: if decrease.is_finite() { decrease } else { f64::NEG_INFINITY } }
    }

    /// The better of `trial` and its second-order correction.
    fn correct(&mut self, trial: Trial) -> Trial {
        let mut values = self.spare.pop().unwrap_or_default();
        values.clear();
        let back: Vec<f64> = trial.step.iter().map(|step| -step).collect();
        trial
            .point
            .linearization(&self.jacobian)
            .for_blocks(&back, |_, block| values.extend_from_slice(block));
        let proposal = self.propose(Some(&values));
        self.spare.push(values);
        let Some(Step { step, .. }) = proposal else { return trial };
        let corrected = self.attempt(step);
        let (better, worse) =
            if corrected.decrease > trial.decrease { (corrected, trial) } else { (trial, corrected) };
        self.spare.push(worse.point.values);
        better
    }

    /// Moves to `trial`, unless the derivatives are not finite there.
    fn accept(&mut self, trial: Trial, multipliers: &Multipliers) -> bool {
        let gradient =
            |method: &Self| method.current.linearization(&method.jacobian).lagrangian_gradient(multipliers);
        let gradient_before = (self.options.hessian == Hessian::QuasiNewton).then(|| gradient(self));
        let previous = std::mem::replace(&mut self.current, trial.point);
        if !self.linearize() {
            self.current = previous;
            self.linearize();
            return false;
        }
        self.spare.push(previous.values);
        self.point.copy_from_slice(&self.problem.outward(&self.current.x));
        if let Some(before) = gradient_before {
            let mut change = gradient(self);
            add_scaled(&mut change, -1.0, &before);
            update_bfgs(&mut self.hessian, &trial.step, change);
        }
        self.steps += 1;
        self.last_length = self.options.norm.of(&trial.step);
        self.take_stock(Some(multipliers), self.radius);
        true
    }

    /// Sets the radius after a step of this `length` and `ratio` of actual to predicted decrease.
    fn resize(&mut self, length: f64, ratio: f64) {
        let Options { expansion, poor_ratio, min_contraction, max_contraction, max_radius, .. } =
            self.options;
        if ratio < poor_ratio {
            // The minimizer of the parabola that has the predicted slope and the actual value.
            self.radius = length * (0.5 / (1.0 - ratio)).clamp(min_contraction, max_contraction);
        } else if ratio >= VERY_GOOD {
            self.radius = self.radius.max(expansion * length).min(max_radius);
        }
    }

    /// Judges the last step by ψ₁, which was `before`, where rounding hides the change of F.
    fn stand_in_ratio(&self, before: f64) -> f64 {
        match self.stationarity / before - 1.0 {
            change if change.abs() <= UNCHANGED => 1.0,
            change if change < 0.0 => self.options.poor_ratio,
            _ => 0.0,
        }
    }

    /// The reason why the current point has no successor, if that is known beforehand.
    fn obstacle(&self) -> Option<Halt> {
        let (objective, size) = (self.current.objective(), Norm::Sup.of(&self.point));
        if !objective.is_finite() {
            Some(Halt::new(Status::NonFinite, "a residual or the smooth part is not finite at the start"))
        } else if self.stationarity.is_nan() {
            Some(Halt::new(Status::NonFinite, "a first derivative is not finite at the start"))
        } else if self.scales.has_run_off(&self.current.x, objective) {
            let reason = format!(
                "the objective has fallen to {objective:.1e} at variables of size {size:.1e}, and still falls"
            );
            Some(Halt::new(Status::Unbounded, reason))
        } else {
            None
        }
    }

    fn stall(&self, met_non_finite: bool) -> Halt {
        let (residual, norm) = (self.stationarity, self.curvature.as_ref().map_or(0.0, |matrix| matrix.norm));
        if met_non_finite {
            let reason =
                format!("even the shortest steps give NaN or infinity, at a residual of {residual:.1e}");
            return Halt::new(Status::NonFinite, reason);
        }
        let reason = format!(
            "the steps have shrunk to round-off at a residual of {residual:.1e}, with a radius of {:.1e} and a B \
             of norm {norm:.1e}",
            self.radius
        );
        Halt::new(Status::Stalled, reason)
    }
}

impl Iteration for TrustRegion<'_> {
    fn step(&mut self) -> Result<(), Halt> {
        self.obstacle().map_or(Ok(()), Err)?;
        let (noise, stationarity) = (self.scales.noise(), self.stationarity);
        let mut met_non_finite = false;
        for _ in 0..MOST_TRIALS {
            let Some(Step { step, predicted, multipliers }) = self.propose(None) else {
                let reason = format!("the subproblem could not be solved at a radius of {:.1e}", self.radius);
                return Err(Halt::new(Status::SubproblemFailed, reason));
            };
            if self.scales.is_rounding(&self.current.x, &step) {
                break;
            }
            let length = self.options.norm.of(&step);
            let is_measurable = predicted > noise;
            let ratio_of = |trial: &Trial| (trial.decrease + noise) / (predicted.max(0.0) + noise);

            let mut trial = self.attempt(step);
            met_non_finite = trial.decrease.is_infinite();
            if self.options.second_order_correction
                && ratio_of(&trial) < self.options.poor_ratio
                && !met_non_finite
            {
                trial = self.correct(trial);
            }
            let ratio = ratio_of(&trial);
            tracing::debug!(radius = self.radius, length, predicted, ratio, "trial");

            if trial.decrease <= if is_measurable { 0.0 } else { -noise } {
                self.spare.push(trial.point.values);
                self.resize(length, ratio.min(0.0));
            } else if self.accept(trial, &multipliers) {
                let merit = if is_measurable { ratio } else { self.stand_in_ratio(stationarity) };
                self.resize(self.last_length, merit);
                return Ok(());
            } else {
                met_non_finite = true;
                self.resize(length, f64::NEG_INFINITY);
            }
            self.rejected += 1;
        }
        Err(self.stall(met_non_finite))
    }

    fn point(&self) -> &[f64] {
        &self.point
    }

    fn residual(&self) -> f64 {
        self.stationarity
    }

    fn objective(&self) -> Option<f64> {
        Some(self.current.objective())
    }

    fn residual_floor(&self) -> f64 {
        self.scales.floor()
    }

    fn confirm_stop(&mut self) -> bool {
        // A slope that fades while the steps grow, as that of −log x does, is no sign of a minimizer.
        let prospect = self.stationarity * self.last_length.max(1.0);
        prospect <= self.options.relative_tolerance * self.scales.steepness
            || self.stationarity <= self.scales.floor()
    }

    fn work(&self) -> Work {
        let inner_iterations = self.stepper.iterations + self.gauge.iterations;
        Work { inner_iterations, rejected_steps: self.rejected, ..Work::default() }
    }

    fn diagnostics(&self) -> Vec<(&'static str, f64)> {
        [("radius", self.radius)].into_iter().chain(self.growth.diagnostics()).collect()
    }

    fn notes(&self) -> Vec<String> {
        let note = "the variables differ so much in size that each is measured in a unit near its start";
        Vec::from_iter(self.problem.has_units().then(|| note.to_owned()))
    }
}
