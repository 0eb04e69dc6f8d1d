//! The loops over a block of nodes, written for the compiler to vectorize.
//!
//! All of this is inlined into the block interpreter, and so compiled once for each instruction set.

use crate::elementary::{Elementary, SinCos};
use crate::op::Operands;

/// A value over a block.
#[derive(Clone, Copy)]
pub(super) enum Column<'a> {
    /// The same at every node: a constant, an input given once, or a result of these.
    Uniform(f64),
    /// A value for each node of the block, and possibly more numbers after them.
    Varying(&'a [f64]),
}

/// Where a kernel reads its operands.
pub(super) trait Columns<'a> {
    fn column(&self, position: usize) -> Column<'a>;
}

/// Applies a function to columns. It gives the result if that is uniform, and else writes it to `target`.
pub(super) struct Kernel<'a, C> {
    pub(super) target: &'a mut [f64],
    pub(super) operands: C,
}

impl<'a, C: Columns<'a>> Operands for Kernel<'_, C> {
    type Output = Option<f64>;

    #[inline(always)]
    fn unary(self, f: impl Fn(f64) -> f64) -> Option<f64> {
        map1(self.target, self.operands.column(0), f)
    }

    #[inline(always)]
    fn binary(self, f: impl Fn(f64, f64) -> f64) -> Option<f64> {
        map2(self.target, self.operands.column(0), self.operands.column(1), f)
    }

    #[inline(always)]
    fn ternary(self, f: impl Fn(f64, f64, f64) -> f64) -> Option<f64> {
        let Kernel { target, operands } = self;
        match (operands.column(0), operands.column(1), operands.column(2)) {
            (Column::Uniform(a), b, c) => map2(target, b, c, |b, c| f(a, b, c)),
            (a, Column::Uniform(b), c) => map2(target, a, c, |a, c| f(a, b, c)),
            (a, b, Column::Uniform(c)) => map2(target, a, b, |a, b| f(a, b, c)),
            (Column::Varying(a), Column::Varying(b), Column::Varying(c)) => {
                let n = target.len();
                let (a, b, c) = (&a[..n], &b[..n], &c[..n]);
                for i in 0..n {
                    target[i] = f(a[i], b[i], c[i]);
                }
                None
            }
        }
    }

    #[inline(always)]
    fn elementary<F: Elementary<Output = f64>>(self) -> Option<f64> {
        let arguments = match self.operands.column(0) {
            Column::Uniform(x) => return Some(F::value(x)),
            Column::Varying(arguments) => arguments,
        };
        let mut all_ordinary = true;
        for (result, &x) in self.target.iter_mut().zip(arguments) {
            *result = F::fast(x);
            all_ordinary &= F::is_ordinary(x);
        }
        if !all_ordinary {
            for (result, &x) in self.target.iter_mut().zip(arguments).filter(|(_, x)| !F::is_ordinary(**x)) {
                *result = F::fallback(x);
            }
        }
        None
    }
}

#[inline(always)]
fn map1(target: &mut [f64], a: Column, f: impl Fn(f64) -> f64) -> Option<f64> {
    match a {
        Column::Uniform(a) => Some(f(a)),
        Column::Varying(a) => {
            let a = &a[..target.len()];
            for i in 0..target.len() {
                target[i] = f(a[i]);
            }
            None
        }
    }
}

#[inline(always)]
fn map2(target: &mut [f64], a: Column, b: Column, f: impl Fn(f64, f64) -> f64) -> Option<f64> {
    match (a, b) {
        (Column::Uniform(a), b) => map1(target, b, |b| f(a, b)),
        (a, Column::Uniform(b)) => map1(target, a, |a| f(a, b)),
        (Column::Varying(a), Column::Varying(b)) => {
            let (a, b) = (&a[..target.len()], &b[..target.len()]);
            for i in 0..target.len() {
                target[i] = f(a[i], b[i]);
            }
            None
        }
    }
}

/// As a [`Kernel`], for both results of [`SinCos`].
#[inline(always)]
pub(super) fn sin_cos(sines: &mut [f64], cosines: &mut [f64], angles: Column) -> Option<[f64; 2]> {
    let n = sines.len();
    let (cosines, angles) = match angles {
        Column::Uniform(x) => return Some(SinCos::value(x)),
        Column::Varying(angles) => (&mut cosines[..n], &angles[..n]),
    };
    let mut all_ordinary = true;
    for i in 0..n {
        [sines[i], cosines[i]] = SinCos::fast(angles[i]);
        all_ordinary &= SinCos::is_ordinary(angles[i]);
    }
    if !all_ordinary {
        for i in (0..n).filter(|&i| !SinCos::is_ordinary(angles[i])) {
            [sines[i], cosines[i]] = SinCos::fallback(angles[i]);
        }
    }
    None
}

/// Copies one column out of `rows`.
#[inline(always)]
pub(super) fn gather(target: &mut [f64], rows: &[f64], width: usize, column: usize) {
    assert!(column < width);
    for (value, row) in target.iter_mut().zip(rows.chunks_exact(width)) {
        *value = row[column];
    }
}

/// Copies `values` into one column of `rows`.
#[inline(always)]
pub(super) fn scatter(rows: &mut [f64], width: usize, column: usize, values: Column) {
    assert!(column < width);
    match values {
        Column::Uniform(value) if width == 1 => rows.fill(value),
        Column::Varying(values) if width == 1 => rows.copy_from_slice(&values[..rows.len()]),
        Column::Uniform(value) => rows.chunks_exact_mut(width).for_each(|row| row[column] = value),
        Column::Varying(values) => {
            for (row, &value) in rows.chunks_exact_mut(width).zip(values) {
                row[column] = value;
            }
        }
    }
}
