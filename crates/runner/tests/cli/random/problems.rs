//! Seeded problems of each kind, both as formulas and as Rust.

use std::f64::consts::TAU;
use std::fmt;

use fastrand::Rng;

use super::dense::{Grid, Jet, derivative, root};
use super::{Case, Solution};

/// A formula in a coordinate X, a state Y and the unknown u.
type Term = (&'static str, fn(f64, f64, f64) -> f64);

/// These grow at most linearly, so a square outweighs them.
const WIGGLES: &[Term] = &[
    ("u", |_, _, u| u),
    ("sin(3*u)", |_, _, u| (3.0 * u).sin()),
    ("u*cos(5*X)", |x, _, u| u * (5.0 * x).cos()),
    ("Y*(X - 0.3)", |x, y, _| y * (x - 0.3)),
    ("cos(2*Y)", |_, y, _| (2.0 * y).cos()),
    ("u*tanh(Y)", |_, y, u| u * y.tanh()),
];
/// These do not depend on the state.
const DRIVES: &[Term] = WIGGLES.split_at(3).0;
/// These fall as the state rises, so that it is unique.
const SINKS: &[Term] =
    &[("-Y", |_, y, _| -y), ("-Y - Y^3", |_, y, _| -y - y.powi(3)), ("-sinh(Y)", |_, y, _| -y.sinh())];
const COEFFICIENTS: &[Term] = &[
    ("1", |_, _, _| 1.0),
    ("0.1 + X", |x, _, _| 0.1 + x),
    ("1 + tanh(Y)/2", |_, y, _| 1.0 + y.tanh() / 2.0),
];
const BOUNDS: &[[Term; 2]] = &[
    [("-inf", |_, _, _| f64::NEG_INFINITY), ("inf", |_, _, _| f64::INFINITY)],
    [("0", |_, _, _| 0.0), ("inf", |_, _, _| f64::INFINITY)],
    [("-0.2", |_, _, _| -0.2), ("0.3", |_, _, _| 0.3)],
    [("-X", |x, _, _| -x), ("X^2", |x, _, _| x * x)],
    [("-3", |_, _, _| -3.0), ("sin(7*X)", |x, _, _| (7.0 * x).sin())],
];

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Terms with their coefficients.
struct Sum(Vec<(f64, Term)>);

impl Sum {
    fn of(rng: &mut Rng, terms: &[Term], count: usize) -> Self {
        Self((0..count).map(|_| (f64::from(rng.i8(-100..=100)) / 50.0, pick(rng, terms))).collect())
    }

    fn plus(mut self, coefficient: f64, term: Term) -> Self {
        self.0.push((coefficient, term));
        self
    }

    /// It is bounded below.
    fn cost(rng: &mut Rng) -> Self {
        let weight = pick(rng, &[0.03, 0.3, 3.0]);
        Self::of(rng, WIGGLES, 3).plus(weight, ("u^2", |_, _, u| u * u)).plus(1.0, ("Y^2", |_, y, _| y * y))
    }

    fn source(rng: &mut Rng) -> Self {
        Self::of(rng, DRIVES, 2).plus(1.0, pick(rng, SINKS))
    }

    fn at(&self, x: f64, y: f64, u: f64) -> f64 {
        self.0.iter().map(|(coefficient, term)| coefficient * term.1(x, y, u)).sum()
    }
}

impl fmt::Display for Sum {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms: Vec<_> =
            self.0.iter().map(|(coefficient, term)| format!("{coefficient}*({})", term.0)).collect();
        formatter.write_str(&terms.join(" + "))
    }
}

/// The bounds and the start of the unknown.
struct Limits([Term; 2], i8);

impl Limits {
    fn new(rng: &mut Rng) -> Self {
        Self(pick(rng, BOUNDS), rng.i8(-2..=2))
    }

    /// |u − P(u − gradient)| at the coordinate `x`.
    fn defect(&self, x: f64, u: f64, gradient: f64) -> f64 {
        let [lower, upper] = self.0.map(|bound| bound.1(x, 0.0, 0.0));
        assert!(gradient.is_finite());
        (u - (u - gradient).clamp(lower, upper)).abs()
    }
}

impl fmt::Display for Limits {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "lower = '{}'\nupper = '{}'\nstart = {}", self.0[0].0, self.0[1].0, self.1)
    }
}

/// A grid, with or without a value on its boundary.
struct Domain(Grid, Option<f64>);

impl Domain {
    fn new(rng: &mut Rng) -> Self {
        let grid = if rng.bool() { Grid::new(rng.usize(2..=12), 1) } else { Grid::new(rng.usize(2..=4), 2) };
        Self(grid, pick(rng, &[None, Some(0.0), Some(0.5)]))
    }

    fn fixed(&self, node: usize) -> Option<f64> {
        self.1.filter(|_| self.0.is_boundary(node))
    }

    fn keys(&self, kind: &str) -> String {
        let dirichlet = self.1.map(|value| format!("dirichlet = {value}\n")).unwrap_or_default();
        format!("kind = '{kind}'\ndomain = [{}]\n{dirichlet}", "[0, 1], ".repeat(self.0.dimension))
    }
}

/// A `variational` problem with these `keys`, which is solved where the bounds balance `operator`.
fn variational(
    rng: &mut Rng,
    keys: impl Fn(usize) -> String,
    operator: impl Fn(&Grid, &[f64]) -> Vec<f64> + 'static,
) -> Case {
    let (domain, limits) = (Domain::new(rng), Limits::new(rng));
    let text = format!("{}{}\n{limits}", domain.keys("variational"), keys(domain.0.dimension));
    let size = domain.0.size;
    let criticality = move |solution: &Solution| {
        let (grid, u) = (&domain.0, &solution["u"]);
        let (forces, weights) = (operator(grid, u), grid.weights());
        let defect = |node: usize| match domain.fixed(node) {
            Some(value) => (u[node] - value).abs(),
            None => limits.defect(grid.points[node][0], u[node], forces[node] / weights[node]),
        };
        (0..u.len()).map(defect).fold(0.0, f64::max)
    };
    Case { text: text.replace('X', "x1").replace('Y', "u"), size, criticality: Box::new(criticality) }
}

pub(super) fn energy(rng: &mut Rng) -> Case {
    let (potential, stiffness) = (Sum::cost(rng), pick(rng, COEFFICIENTS));
    let power = pick(rng, &[0.75, 1.0, 2.0]);
    let text = format!("energy = '({})*(1 + SLOPE)^{power}/10 + {potential}'", stiffness.0);
    let density = move |_, ([x, _], u, [a, b]): Jet| {
        stiffness.1(x, u, u) * (1.0 + a * a + b * b).powf(power) / 10.0 + potential.at(x, u, u)
    };
    variational(
        rng,
        |dimension| text.replace("SLOPE", ["u_x1^2", "u_x1^2 + u_x2^2"][dimension - 1]),
        move |grid, u| derivative(|u| grid.integral(u, &density), u),
    )
}

pub(super) fn flux(rng: &mut Rng) -> Case {
    let (load, sink, diffusion) = (f64::from(rng.i8(-5..=5)), pick(rng, SINKS), pick(rng, COEFFICIENTS));
    let wind = pick(rng, &[0.0, 1.0, -5.0]);
    let keys = |dimension: usize| {
        let flux: Vec<_> = (1..=dimension).map(|axis| format!("({})*u_x{axis}", diffusion.0)).collect();
        format!("flux = {flux:?}\nsource = '{load}*cos(4*X) + {wind}*u_x1 + {}'", sink.0)
    };
    let terms = move |_, ([x, _], u, gradient): Jet| {
        let source = load * (4.0 * x).cos() + wind * gradient[0] + sink.1(x, u, u);
        (gradient.map(|slope| diffusion.1(x, u, u) * slope), source)
    };
    variational(rng, keys, move |grid, u| grid.tested(u, terms))
}

pub(super) fn elliptic(rng: &mut Rng) -> Case {
    let (domain, limits) = (Domain::new(rng), Limits::new(rng));
    let size = domain.0.size;
    let (source, cost, diffusion) = (Sum::source(rng), Sum::cost(rng), pick(rng, &COEFFICIENTS[..2]));
    let keys = domain.keys("elliptic-control");
    let text = format!("{keys}diffusion = '{}'\nsource = '{source}'\ncost = '{cost}'\n{limits}", diffusion.0);
    let criticality = move |solution: &Solution| {
        let (grid, u) = (&domain.0, &solution["u"]);
        let objective = |u: &[f64]| {
            let equation = |state: &[f64]| {
                let balance = grid.tested(state, |node, ([x, _], y, gradient)| {
                    (gradient.map(|slope| diffusion.1(x, y, 0.0) * slope), source.at(x, y, u[node]))
                });
                let row = |node| domain.fixed(node).map_or(balance[node], |value| state[node] - value);
                (0..state.len()).map(row).collect()
            };
            grid.integral(&root(equation, &solution["y"]), |node, ([x, _], y, _)| cost.at(x, y, u[node]))
        };
        let (slopes, weights) = (derivative(objective, u), grid.weights());
        let defect = |node: usize| limits.defect(grid.points[node][0], u[node], slopes[node] / weights[node]);
        (0..u.len()).map(defect).fold(0.0, f64::max)
    };
    Case { text: text.replace('X', "x1").replace('Y', "y"), size, criticality: Box::new(criticality) }
}

pub(super) fn heat(rng: &mut Rng) -> Case {
    let (size, limits) = (rng.usize(1..=7), Limits::new(rng));
    let [capacity, conductivity] = [(); 2].map(|()| pick(rng, COEFFICIENTS));
    let (source, inflow, cost, edge_cost) =
        (Sum::source(rng), Sum::source(rng), Sum::cost(rng), Sum::cost(rng));
    let in_space = format!(
        "capacity = '{}'\nconductivity = '{}'\nsource = '{source}'\ncost = '{cost}'\n",
        capacity.0, conductivity.0
    );
    let in_time = format!("left_inflow = '{inflow}'\nright_cost = '{edge_cost}'\n{limits}");
    let text =
        "kind = 'heat-control'\ndomain = [[0, 1]]\ntime = [0, 1]\ninitial = 'x1'\nfinal_cost = '(y - 1)^2'\n"
            .to_owned()
            + &in_space.replace('X', "x1")
            + &in_time.replace('X', "t");

    let (grid, width) = (Grid::new(size, 1), 1.0 / size as f64);
    let criticality = move |solution: &Solution| {
        let objective = |controls: &[f64]| {
            let (mut state, mut total): (Vec<f64>, f64) =
                (grid.points.iter().map(|[x, _]| *x).collect(), 0.0);
            for (step, &u) in (1..).zip(controls) {
                let time = step as f64 * width;
                let equation = |next: &[f64]| {
                    let mut balance = grid.tested(next, |node, ([x, _], y, gradient)| {
                        let stored = capacity.1(x, y, u) * (y - state[node]) / width;
                        (gradient.map(|slope| conductivity.1(x, y, u) * slope), source.at(x, y, u) - stored)
                    });
                    balance[0] -= inflow.at(time, next[0], u);
                    balance
                };
                state = root(equation, &solution["y"][step * (size + 1)..][..=size]);
                let inside = grid.integral(&state, |_, ([x, _], y, _)| cost.at(x, y, u));
                total += width * (inside + edge_cost.at(time, state[size], u));
            }
            total + grid.integral(&state, |_, (_, y, _)| (y - 1.0).powi(2))
        };
        let u: Vec<f64> = solution["u"].iter().copied().step_by(size + 1).skip(1).collect();
        let slopes = derivative(objective, &u);
        let defect = |step: usize| limits.defect((step + 1) as f64 * width, u[step], slopes[step] / width);
        (0..size).map(defect).fold(0.0, f64::max)
    };
    Case { text: text.replace('Y', "y"), size, criticality: Box::new(criticality) }
}

/// With two variables, every direction can be tried for descent.
pub(super) fn composite(rng: &mut Rng) -> Case {
    const DIRECTIONS: u32 = 3600;
    const STEP: f64 = 1e-6;
    let (size, outer) = (rng.usize(2..=20), pick(rng, &["max", "max-abs", "sum-abs", "sum-positive"]));
    let residual = Sum::of(rng, WIGGLES, 4).plus(1.0, ("exp(X)", |x, _, _| x.exp()));
    let text = format!(
        "kind = 'composite'\ninterval = [0, 1]\nouter = '{outer}'\nresiduals = ['{residual}']\n\
         smooth = '(u^2 + y^2)/10'\nvariables = {{ y = {}, u = {} }}",
        rng.i8(-2..=2),
        rng.i8(-2..=2)
    );
    let grid = Grid::new(size, 1);
    let weights = grid.weights();
    let objective = move |y: f64, u: f64| {
        let values = grid.points.iter().map(|&[t, _]| residual.at(t, y, u));
        let nonsmooth: f64 = match outer {
            "max" => values.fold(f64::MIN, f64::max),
            "max-abs" => values.map(f64::abs).fold(0.0, f64::max),
            "sum-abs" => values.zip(&weights).map(|(value, weight)| weight * value.abs()).sum(),
            _ => values.zip(&weights).map(|(value, weight)| weight * value.max(0.0)).sum(),
        };
        nonsmooth + (u * u + y * y) / 10.0
    };
    let criticality = move |solution: &Solution| {
        let (y, u) = (solution["y"][0], solution["u"][0]);
        let descent = |direction: u32| {
            let (sine, cosine) = (TAU * f64::from(direction) / f64::from(DIRECTIONS)).sin_cos();
            (objective(y, u) - objective(y + STEP * cosine, u + STEP * sine)) / STEP
        };
        (0..DIRECTIONS).map(descent).fold(0.0, f64::max)
    };
    Case { text: text.replace('X', "t").replace('Y', "y"), size, criticality: Box::new(criticality) }
}
