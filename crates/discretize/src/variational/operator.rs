//! Assembles the energy, the operator F and its Jacobian by the vertex rule.

use meshwise_formula::Evaluator;

use super::Family;
use super::integrand::Sampler;
use crate::Mesh;
use crate::linear::Matrix;

/// A slope that is 0 to any accuracy, and whose square and its reciprocal are still normal numbers.
const VANISHING_SLOPE: f64 = 1e-60;
/// Where the Jacobian is undefined at a flat cell, it is taken at this fraction of the overall slope.
const GENTLE_SLOPE: f64 = 1e-2;

/// A [`Family`] on one mesh.
#[derive(Debug)]
pub(super) struct Operator {
    energy: Option<Sampler>,
    flux: Sampler<3>,
    tangent: Sampler<9>,
    sink: Evaluator,
}

impl Operator {
    pub(super) fn new(family: &Family, mesh: &Mesh) -> Self {
        Self {
            energy: family.energy.as_ref().map(|energy| energy.bind(mesh)),
            flux: family.flux.bind(mesh),
            tangent: family.tangent.bind(mesh),
            sink: family.sink.bind(mesh.nodes(), &[mesh.coordinates()]),
        }
    }

    pub(super) fn has_energy(&self) -> bool {
        self.energy.is_some()
    }

    pub(super) fn energy(&self, mesh: &Mesh, point: &[f64]) -> f64 {
        let Some(energy) = &self.energy else { return f64::NAN };
        // Kahan's summation keeps the round-off, which a line search must allow for, from growing with the mesh.
        let (mut sum, mut lost) = (0.0, 0.0);
        energy.for_each_element(mesh, point, VANISHING_SLOPE, |element, samples| {
            let term = element.measure * samples.mean(0) - lost;
            let total = sum + term;
            lost = if total.is_finite() { (total - sum) - term } else { 0.0 };
            sum = total;
        });
        sum
    }

    /// Writes F, and the diagonal part of its Jacobian that [`tangent`](Self::tangent) leaves out.
    pub(super) fn force(&self, mesh: &Mesh, point: &[f64], force: &mut [f64], reaction: &mut [f64]) {
        self.sink.run(&[point], &mut [force, reaction]);
        for ((force, reaction), weight) in force.iter_mut().zip(reaction).zip(mesh.weights()) {
            (*force, *reaction) = (*force * weight, finite_or_zero(*reaction * weight));
        }
        let (shares, has_sink) = (corner_shares(mesh), !self.flux.is_zero(2));
        self.flux.for_each_element(mesh, point, VANISHING_SLOPE, |element, samples| {
            let flux = [samples.mean(0), samples.mean(1)];
            for (corner, (&node, slope)) in element.nodes.iter().zip(element.gradients).enumerate() {
                let sink = if has_sink { shares[corner] * samples.at(2, corner) } else { 0.0 };
                force[node] += element.measure * (flux[0] * slope[0] + flux[1] * slope[1] + sink);
            }
        });
    }

    /// The Jacobian of the terms of F that involve the gradient. It only guides a step, so what is not
    /// finite, as at a singular boundary value, is left out.
    pub(super) fn tangent(&self, mesh: &Mesh, point: &[f64], length: f64, matrix: &mut Matrix) {
        let (low, high) =
            point.iter().fold((f64::MAX, f64::MIN), |(low, high), &u| (low.min(u), high.max(u)));
        let slope = if high > low { GENTLE_SLOPE * (high - low) / length } else { 1.0 };
        let shares = corner_shares(mesh);
        let has_lower_order = [2, 5, 6, 7, 8].into_iter().any(|entry| !self.tangent.is_zero(entry));
        matrix.clear();
        self.tangent.for_each_element(mesh, point, slope, |element, samples| {
            let mean = |entry| element.measure * finite_or_zero(samples.mean(entry));
            let (diffusion, slopes) = ([[mean(0), mean(1)], [mean(3), mean(4)]], element.gradients);
            // How the flux through the cell answers to the value at each corner.
            let mut fluxes = slopes.map(|slope| diffusion.map(|row| inner(row, slope)));
            if !has_lower_order {
                return matrix.add_element(element.nodes, |a, b| inner(slopes[a], fluxes[b]));
            }
            let at =
                |entry, corner| element.measure * shares[corner] * finite_or_zero(samples.at(entry, corner));
            for (corner, flux) in fluxes.iter_mut().enumerate() {
                *flux = [flux[0] + at(2, corner), flux[1] + at(5, corner)];
            }
            matrix.add_element(element.nodes, |a, b| {
                let reaction = if a == b { at(8, a) } else { 0.0 };
                inner(slopes[a], fluxes[b]) + inner([at(6, a), at(7, a)], slopes[b]) + reaction
            });
        });
    }
}

/// The part of a cell's measure that the vertex rule gives to each corner.
fn corner_shares(mesh: &Mesh) -> [f64; 3] {
    [0, 1, 2].map(|corner| f64::from(corner < mesh.corners()) / mesh.corners() as f64)
}

#[inline(always)]
fn inner(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

#[inline(always)]
fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
