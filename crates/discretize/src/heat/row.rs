//! Coefficients along the rod, which take no room where the control and the costs act at its ends only.

/// A vector over the nodes or the cells. If all but its two ends is zero, only those are kept.
#[derive(Debug, Clone, Default)]
pub(super) struct Row(Vec<f64>);

impl Row {
    /// Takes over `values`, and leaves them zero.
    pub(super) fn take(&mut self, values: &mut [f64]) {
        self.0.clear();
        match *values {
            [first, ref interior @ .., last]
                if interior.iter().fold(true, |zero, &value| zero & (value == 0.0)) =>
            {
                self.0.extend([first, last]);
            }
            _ => self.0.extend_from_slice(values),
        }
        values.fill(0.0);
    }

    /// `target` += `factor` · this.
    pub(super) fn add_scaled(&self, target: &mut [f64], factor: f64) {
        if let ([first, last], [head, .., tail]) = (&self.0[..], &mut *target) {
            *head += factor * first;
            *tail += factor * last;
        } else {
            target.iter_mut().zip(&self.0).for_each(|(target, entry)| *target += factor * entry);
        }
    }

    /// `target` += this · `vector`, entry by entry.
    pub(super) fn add_product(&self, target: &mut [f64], vector: &[f64]) {
        if let ([first, last], [head, .., tail]) = (&self.0[..], &mut *target) {
            *head += first * vector[0];
            *tail += last * vector[vector.len() - 1];
        } else {
            for ((target, entry), value) in target.iter_mut().zip(&self.0).zip(vector) {
                *target += entry * value;
            }
        }
    }

    pub(super) fn dot(&self, vector: &[f64]) -> f64 {
        match (&self.0[..], vector) {
            ([first, last], [head, .., tail]) => first * head + last * tail,
            _ => crate::vector::dot(&self.0, vector),
        }
    }
}
