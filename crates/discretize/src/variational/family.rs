//! The formulas of a variational problem, differentiated and compiled once for all meshes.

use std::sync::Arc;

use meshwise_formula::{Expr, Graph, Program};

use super::Problem;
use super::integrand::Integrand;
use super::operator::Operator;
use crate::linear::Coupling;
use crate::{Error, Mesh};

/// The variables of an integrand.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Symbols {
    /// The coordinates x.
    pub position: Vec<Expr>,
    /// The unknown function u.
    pub value: Expr,
    /// Its derivative along each axis.
    pub gradient: Vec<Expr>,
}

impl Symbols {
    /// New variables of `graph`, for a domain of this `dimension`.
    pub fn new(graph: &mut Graph, dimension: usize) -> Self {
        let mut vector = || (0..dimension).map(|_| graph.variable()).collect();
        Self { position: vector(), gradient: vector(), value: graph.variable() }
    }
}

/// The operator F(u) = −div q + s, where the flux q and the sink s are functions of x, u and ∇u: one
/// [`Problem`] for each mesh.
#[derive(Debug, Clone)]
pub struct Family {
    pub(super) dimension: usize,
    pub(super) energy: Option<Integrand>,
    /// q₁, q₂, and s if it depends on the gradient.
    pub(super) flux: Integrand<3>,
    /// The derivatives of those three by u_x1, u_x2 and u, row after row.
    pub(super) tangent: Integrand<9>,
    /// Otherwise s and its derivative, which are needed only once for each node.
    pub(super) sink: Program,
    pub(super) coupling: Coupling,
    pub(super) is_symmetric: bool,
    pub(super) is_tangent_constant: bool,
    pub(super) is_affine: bool,
}

impl Family {
    /// Minimize ∫ `energy`.
    ///
    /// # Errors
    /// If the formula uses a variable that is not in `symbols`, or its derivatives grow too large.
    pub fn energy(mut graph: Graph, symbols: &Symbols, energy: Expr) -> Result<Self, Error> {
        let flux = graph.gradient(energy, &symbols.gradient);
        let sink = graph.gradient(energy, &[symbols.value])[0];
        let family = Self::new(&mut graph, symbols, &flux, sink)?;
        Ok(Self {
            energy: Some(Integrand::compile(&graph, symbols, [energy])?),
            is_symmetric: true,
            ..family
        })
    }

    /// Solve −div(`flux`) = `source`.
    ///
    /// # Errors
    /// If a formula uses a variable that is not in `symbols`, or its derivatives grow too large.
    ///
    /// # Panics
    /// Unless the flux has an entry for each axis.
    pub fn flux(mut graph: Graph, symbols: &Symbols, flux: &[Expr], source: Expr) -> Result<Self, Error> {
        assert_eq!(flux.len(), symbols.gradient.len(), "the flux needs an entry for each axis");
        let sink = graph.neg(source);
        Self::new(&mut graph, symbols, flux, sink)
    }

    fn new(graph: &mut Graph, symbols: &Symbols, flux: &[Expr], sink: Expr) -> Result<Self, Error> {
        let zero = graph.constant(0.0);
        let (cell_sink, node_sink) =
            if graph.depends_on(sink, &symbols.gradient) { (sink, zero) } else { (zero, sink) };
        let terms = [flux[0], flux.get(1).copied().unwrap_or(zero), cell_sink];
        let across = symbols.gradient.get(1).copied().unwrap_or_else(|| graph.variable());
        let unknowns = [symbols.gradient[0], across, symbols.value];
        let jacobian = graph.jacobian(&terms, &unknowns);
        let tangent: [Expr; 9] = std::array::from_fn(|entry| jacobian[entry / 3][entry % 3]);
        let reaction = graph.gradient(node_sink, &[symbols.value])[0];

        let mirrored = [(0, 1), (0, 2), (1, 2)].map(|(i, j)| [jacobian[i][j], jacobian[j][i]]);
        let is_diagonal = mirrored.as_flattened().iter().all(|&entry| graph.is_zero(entry));
        let is_tangent_constant = !tangent.iter().any(|&entry| graph.depends_on(entry, &unknowns));
        Ok(Self {
            dimension: flux.len(),
            energy: None,
            flux: Integrand::compile(graph, symbols, terms)?,
            tangent: Integrand::compile(graph, symbols, tangent)?,
            sink: Program::compile(
                graph,
                &[&symbols.position],
                &[&[symbols.value]],
                &[&[node_sink], &[reaction]],
            )?,
            coupling: if is_diagonal { Coupling::AlongAxes } else { Coupling::Full },
            is_symmetric: mirrored.iter().all(|[above, below]| above == below),
            is_tangent_constant,
            is_affine: is_tangent_constant && !graph.depends_on(reaction, &unknowns),
        })
    }

    /// The problem on `mesh`, with these bounds at its nodes. Equal bounds give a Dirichlet condition.
    ///
    /// # Panics
    /// Unless the mesh has the dimension of the symbols, and the bounds have an entry for each node.
    pub fn problem(&self, mesh: Arc<Mesh>, lower: Vec<f64>, upper: Vec<f64>) -> Problem {
        assert_eq!(mesh.dimension(), self.dimension, "the mesh and the formulas differ in dimension");
        assert!(lower.len() == mesh.nodes() && upper.len() == mesh.nodes(), "each node needs its bounds");
        Problem::new(self, Operator::new(self, &mesh), mesh, lower, upper)
    }
}
