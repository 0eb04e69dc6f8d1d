//! Assembles the energy, the operator F and its Jacobian by the vertex rule.

use meshwise_formula::Evaluator;

use super::Family;
use super::integrand::Sampler;
use crate::Mesh;
use crate::linear::Matrix;
use crate::mesh::BATCH;
use crate::vector::{sum_of, update};

/// A slope that is 0 to any accuracy, and whose square and its reciprocal are still normal numbers.
const VANISHING_SLOPE: f64 = 1e-60;
/// Where the Jacobian is undefined at a flat cell, it is taken at this fraction of the overall slope.
const GENTLE_SLOPE: f64 = 1e-2;
const ONES: [f64; BATCH] = [1.0; BATCH];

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
        let (mut sum, mut lost, mut integrals) = (0.0, 0.0, [0.0; BATCH]);
        energy.for_each_batch(mesh, point, VANISHING_SLOPE, |batch, samples| {
            samples.integrate(0, batch, &mut integrals);
            let term = sum_of([&integrals[..batch.cells]], |[integral]| integral) - lost;
            let total = sum + term;
            lost = if total.is_finite() { (total - sum) - term } else { 0.0 };
            sum = total;
        });
        sum
    }

    /// Writes F, and the diagonal part of its Jacobian that [`tangent`](Self::tangent) leaves out.
    pub(super) fn force(&self, mesh: &Mesh, point: &[f64], force: &mut [f64], reaction: &mut [f64]) {
        self.sink.run(&[point], &mut [force, reaction]);
        update(force, [mesh.weights()], |force, [weight]| force * weight);
        update(reaction, [mesh.weights()], |reaction, [weight]| finite_or_zero(reaction * weight));
        let (share, [mut along, mut across, mut terms]) = (1.0 / mesh.corners() as f64, [[0.0; BATCH]; 3]);
        self.flux.for_each_batch(mesh, point, VANISHING_SLOPE, |batch, samples| {
            samples.integrate(0, batch, &mut along);
            samples.integrate(1, batch, &mut across);
            for corner in 0..batch.corners {
                pair(&mut terms, [&along, &across], batch.gradient(corner));
                if !self.flux.is_zero(2) {
                    let sink = [batch.measures(), samples.at(2, corner)];
                    update(&mut terms, sink, |term, [measure, sink]| term + measure * share * sink);
                }
                batch.scatter(corner, &terms, force);
            }
        });
    }

    /// The Jacobian of the terms of F that involve the gradient. It only guides a step, so what is not
    /// finite, as at a singular boundary value, is left out.
    pub(super) fn tangent(&self, mesh: &Mesh, point: &[f64], length: f64, matrix: &mut Matrix) {
        let (low, high) =
            point.iter().fold((f64::MAX, f64::MIN), |(low, high), &u| (low.min(u), high.max(u)));
        let slope = if high > low { GENTLE_SLOPE * (high - low) / length } else { 1.0 };
        let share = 1.0 / mesh.corners() as f64;
        let has_lower_order = [2, 5, 6, 7, 8].into_iter().any(|entry| !self.tangent.is_zero(entry));
        // How the flux through a cell answers to its gradient, and to the value at each corner.
        let (mut diffusion, mut fluxes) = ([[[0.0; BATCH]; 2]; 2], [[[0.0; BATCH]; 2]; 3]);
        matrix.clear();
        self.tangent.for_each_batch(mesh, point, slope, |batch, samples| {
            let add_at_corner = |sums: &mut [f64], entry: usize, corner: usize, factors: &[f64]| {
                let terms = [batch.measures(), samples.at(entry, corner), factors];
                update(sums, terms, |sum, [measure, value, factor]| {
                    sum + measure * share * finite_or_zero(value) * factor
                });
            };
            for (axis, row) in diffusion.iter_mut().enumerate() {
                for (entry, integrals) in (3 * axis..).zip(&mut *row) {
                    samples.integrate(entry, batch, integrals);
                    update(integrals, [], |integral, []| finite_or_zero(integral));
                }
                for (corner, flux) in fluxes.iter_mut().enumerate().take(batch.corners) {
                    pair(&mut flux[axis], [&row[0], &row[1]], batch.gradient(corner));
                    if has_lower_order {
                        add_at_corner(&mut flux[axis], 3 * axis + 2, corner, &ONES);
                    }
                }
            }
            matrix.add_batch(batch, |a, b, entries| {
                pair(entries, [&fluxes[b][0], &fluxes[b][1]], batch.gradient(a));
                if has_lower_order {
                    (6..)
                        .zip(batch.gradient(b))
                        .for_each(|(entry, slopes)| add_at_corner(entries, entry, a, slopes));
                    if a == b {
                        add_at_corner(entries, 8, a, &ONES);
                    }
                }
            });
        });
    }
}

/// Writes the inner product of two vectors on each cell.
fn pair(products: &mut [f64], [a1, a2]: [&[f64]; 2], [b1, b2]: [&[f64]; 2]) {
    update(products, [a1, a2, b1, b2], |_, [a1, a2, b1, b2]| a1 * b1 + a2 * b2);
}

#[inline(always)]
fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
