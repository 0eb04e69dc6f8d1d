//! Powers. They stay whole in a graph, where `p u^(p-1)` is the shortest and safest derivative, and
//! become multiplications only when a program is compiled.

use std::f64::consts::E;

use super::{Expr, Graph};
use crate::op::Op;

/// The rounding error of repeated multiplication grows with the exponent.
const MAX_EXPANDED_EXPONENT: f64 = 16.0;

impl Graph {
    pub(super) fn power(&mut self, base: Expr, exponent: Expr) -> Expr {
        let Some(p) = self.as_constant(exponent) else {
            return match self.as_constant(base) {
                Some(E) => self.apply(Op::Exp, &[exponent]),
                _ => self.operation(Op::Pow, &[base, exponent]),
            };
        };
        let is_even = p % 2.0 == 0.0;
        match self.operand_of(Op::Sqrt, base) {
            // A power of a norm is smooth at 0, which the infinite slope of the root would conceal.
            Some(square) if p > 1.0 => {
                let power = self.constant_power(square, p / 2.0);
                if !is_even {
                    return power;
                }
                let is_real = self.apply(Op::LessEqual, &[Expr::ZERO, square]);
                self.apply(Op::Select, &[is_real, power, Expr::NAN])
            }
            _ => self.constant_power(self.operand_of(Op::Abs, base).filter(|_| is_even).unwrap_or(base), p),
        }
    }

    fn constant_power(&mut self, base: Expr, p: f64) -> Expr {
        match p {
            0.0 => Expr::ONE,
            1.0 => base,
            2.0 => self.mul(base, base),
            0.5 => self.apply(Op::Sqrt, &[base]),
            -1.0 => self.div(Expr::ONE, base),
            _ => {
                let exponent = self.constant(p);
                let is_polynomial = p > 0.0 && p.fract() == 0.0 && p <= MAX_EXPANDED_EXPONENT;
                let power = self.operation(Op::Pow, &[base, exponent]);
                if is_polynomial && !self.overgrown {
                    self.guarded[power.index()] = self.guarded[base.index()];
                }
                power
            }
        }
    }

    /// `base^exponent`, by multiplications and a square root if the exponent is a small multiple of 1/2.
    pub(crate) fn expanded_power(&mut self, base: Expr, exponent: Expr) -> Expr {
        let is_expandable = |p: &f64| p.abs() <= MAX_EXPANDED_EXPONENT && (2.0 * p).fract() == 0.0;
        let Some(p) = self.as_constant(exponent).filter(is_expandable) else {
            return self.apply(Op::Pow, &[base, exponent]);
        };
        let root = if p.fract() == 0.0 { Expr::ONE } else { self.apply(Op::Sqrt, &[base]) };
        let (mut power, mut square) = match (p < 0.0, root) {
            (false, _) => (root, base),
            (true, Expr::ONE) => (root, self.div(Expr::ONE, base)),
            (true, _) => {
                let reciprocal = self.div(Expr::ONE, root);
                (reciprocal, self.mul(reciprocal, reciprocal))
            }
        };
        let mut remaining = p.abs() as u32;
        while remaining > 0 {
            if remaining % 2 == 1 {
                power = self.mul(power, square);
            }
            square = self.mul(square, square);
            remaining /= 2;
        }
        power
    }
}
