//! A formula in the state y and the control u, with its derivatives at the nodes of a mesh.

use meshwise_formula::{Evaluator, Expr, Graph, Program};

use crate::Error;
use crate::evaluation::evaluate;

/// How much of a [`Jet`] to bring up to date.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Order {
    /// `value`.
    Value,
    /// `value` and `y`, which a state solve needs.
    Slope,
    /// Everything.
    Second,
}

/// The number of outputs of each [`Order`].
const OUTPUTS: [usize; 3] = [1, 2, 6];

/// A formula compiled for each [`Order`].
#[derive(Debug, Clone)]
pub(crate) struct JetProgram([Program; 3]);

impl JetProgram {
    /// `inputs` are y, u, and any further variables that change from call to call.
    pub(crate) fn compile(
        graph: &mut Graph,
        formula: Expr,
        coordinates: &[Expr],
        inputs: &[Expr],
    ) -> Result<Self, Error> {
        let (first, second) = (graph.gradient(formula, &inputs[..2]), graph.hessian(formula, &inputs[..2]));
        let outputs = [formula, first[0], first[1], second[0][0], second[0][1], second[1][1]];
        let (inputs, outputs): (Vec<_>, Vec<_>) = (inputs.chunks(1).collect(), outputs.chunks(1).collect());
        let [value, slope, second] =
            OUTPUTS.map(|count| Program::compile(graph, &[coordinates], &inputs, &outputs[..count]));
        Ok(Self([value?, slope?, second?]))
    }

    /// The formula at `nodes` points, whose coordinates follow one another in `points`.
    pub(crate) fn bind(&self, nodes: usize, points: &[f64]) -> Jet {
        let [value, y, u, yy, yu, uu] = [(); 6].map(|()| vec![0.0; nodes]);
        let (programs, points) = (self.0.clone(), points.to_vec());
        Jet { programs, points, evaluators: [None, None, None], value, y, u, yy, yu, uu }
    }
}

/// The values of a formula at some nodes, and its derivatives, each named by its variables.
#[derive(Debug, Clone)]
pub(crate) struct Jet {
    programs: [Program; 3],
    points: Vec<f64>,
    /// Bound at first use, since each holds tables of its own.
    evaluators: [Option<Evaluator>; 3],
    pub value: Vec<f64>,
    pub y: Vec<f64>,
    pub u: Vec<f64>,
    pub yy: Vec<f64>,
    pub yu: Vec<f64>,
    pub uu: Vec<f64>,
}

impl Jet {
    /// Each of `inputs` has a value for each node, or one for all.
    pub(crate) fn evaluate(&mut self, order: Order, inputs: &[&[f64]]) {
        let Self { programs, points, evaluators, value, y, u, yy, yu, uu } = self;
        let index = order as usize;
        let evaluator = evaluators[index].get_or_insert_with(|| programs[index].bind(value.len(), &[points]));
        let nodes = 0..value.len();
        let mut outputs = [value, y, u, yy, yu, uu].map(Vec::as_mut_slice);
        evaluate(evaluator, nodes, inputs, &mut outputs[..OUTPUTS[index]]);
    }

    /// Multiplies the second derivatives by the `adjoint`, which makes them those of a Lagrangian.
    pub(crate) fn weigh_curvature(&mut self, adjoint: &[f64]) {
        for values in [&mut self.yy, &mut self.yu, &mut self.uu] {
            values.iter_mut().zip(adjoint).for_each(|(value, adjoint)| *value *= adjoint);
        }
    }
}
