//! Exact derivatives, as further expressions in the same graph.
//!
//! Both modes use one rule for each operation, and multiply with [`Op::Chain`]. A branch that is not
//! taken therefore contributes 0 whatever its slope is, and so does a slope that has a zero factor.

use std::f64::consts::LOG10_E;

use super::{Expr, Graph, Node};
use crate::op::Op;

impl Graph {
    /// The derivatives of `e` by each of `variables`, in reverse mode.
    pub fn gradient(&mut self, e: Expr, variables: &[Expr]) -> Vec<Expr> {
        let (order, varies) = self.varying_parts(&[e], variables);
        let mut adjoints = self.table(Expr::ZERO);
        adjoints[e.index()] = Expr::ONE;
        for &part in order.iter().rev() {
            for (position, operand) in self.node(part).operands().iter().enumerate() {
                if varies[operand.index()] {
                    let contribution = self.times_slope(adjoints[part.index()], part, position);
                    adjoints[operand.index()] = self.add(adjoints[operand.index()], contribution);
                }
            }
        }
        variables.iter().map(|variable| adjoints[variable.index()]).collect()
    }

    /// The derivatives of `expressions` along the direction given as `(variable, component)` pairs, in
    /// forward mode.
    pub fn directional(&mut self, expressions: &[Expr], direction: &[(Expr, Expr)]) -> Vec<Expr> {
        let variables: Vec<Expr> = direction.iter().map(|&(variable, _)| variable).collect();
        let (order, _) = self.varying_parts(expressions, &variables);
        let mut tangents = self.table(Expr::ZERO);
        for &(variable, component) in direction {
            tangents[variable.index()] = self.add(tangents[variable.index()], component);
        }
        for part in order {
            for (position, operand) in self.node(part).operands().iter().enumerate() {
                let contribution = self.times_slope(tangents[operand.index()], part, position);
                tangents[part.index()] = self.add(tangents[part.index()], contribution);
            }
        }
        expressions.iter().map(|e| tangents[e.index()]).collect()
    }

    /// One row for each expression and one column for each variable, in the mode with fewer sweeps.
    pub fn jacobian(&mut self, expressions: &[Expr], variables: &[Expr]) -> Vec<Vec<Expr>> {
        if expressions.len() < variables.len() {
            return expressions.iter().map(|&e| self.gradient(e, variables)).collect();
        }
        let columns: Vec<Vec<Expr>> = variables
            .iter()
            .map(|&variable| self.directional(expressions, &[(variable, Expr::ONE)]))
            .collect();
        (0..expressions.len()).map(|row| columns.iter().map(|column| column[row]).collect()).collect()
    }

    /// The second derivatives of `e`. Entries `[i][j]` and `[j][i]` are the same expression.
    pub fn hessian(&mut self, e: Expr, variables: &[Expr]) -> Vec<Vec<Expr>> {
        let gradient = self.gradient(e, variables);
        let mut rows: Vec<Vec<Expr>> = Vec::with_capacity(variables.len());
        for (i, &variable) in variables.iter().enumerate() {
            let mut row: Vec<Expr> = rows.iter().map(|earlier| earlier[i]).collect();
            row.extend(self.directional(&gradient[i..], &[(variable, Expr::ONE)]));
            rows.push(row);
        }
        rows
    }

    /// The operations in `roots` that depend on `variables`, operands first, and for each node whether
    /// it is one of those or of the variables.
    fn varying_parts(&self, roots: &[Expr], variables: &[Expr]) -> (Vec<Expr>, Vec<bool>) {
        let mut varies = self.table(false);
        if self.overgrown {
            return (Vec::new(), varies);
        }
        for variable in variables {
            varies[variable.index()] = true;
        }
        let mut order = self.subexpressions(roots);
        order.retain(|&part| {
            let depends = self.node(part).operands().iter().any(|operand| varies[operand.index()]);
            varies[part.index()] |= depends;
            depends
        });
        (order, varies)
    }

    /// `seed` times the derivative of `e` by its operand at `position`.
    fn times_slope(&mut self, seed: Expr, e: Expr, position: usize) -> Expr {
        let Node::Apply(op, [a, b, _]) = self.node(e) else { return Expr::ZERO };
        if seed == Expr::ZERO {
            return Expr::ZERO;
        }
        let first = position == 0;
        let slope = match op {
            Op::Sign | Op::Less | Op::LessEqual | Op::Equal | Op::NotEqual => return Expr::ZERO,
            Op::Select if first => return Expr::ZERO,
            Op::Select => return self.in_branch(seed, a, position == 1),
            Op::Min | Op::Max => {
                let takes_first = self.apply(Op::LessEqual, &if op == Op::Min { [a, b] } else { [b, a] });
                return self.in_branch(seed, takes_first, first);
            }
            Op::Add => return seed,
            Op::Sub if first => return seed,
            Op::Sub | Op::Neg => return self.neg(seed),
            // A square is counted once, for both its operands.
            Op::Mul if a == b && !first => return Expr::ZERO,
            Op::Mul if a == b => self.scale(2.0, a),
            Op::Mul | Op::Chain => [b, a][position],
            Op::Div => {
                let reciprocal = self.div(Expr::ONE, b);
                let numerator = if first { Expr::ONE } else { self.neg(e) };
                self.apply(Op::Chain, &[numerator, reciprocal])
            }
            Op::Pow if first => {
                let lowered = self.sub(b, Expr::ONE);
                let power = self.apply(Op::Pow, &[a, lowered]);
                self.apply(Op::Chain, &[b, power])
            }
            Op::Pow => {
                let log = self.apply(Op::Log, &[a]);
                self.apply(Op::Chain, &[e, log])
            }
            Op::Atan2 => {
                let squares = [self.mul(a, a), self.mul(b, b)];
                let norm = self.sum(squares);
                let reciprocal = self.div(Expr::ONE, norm);
                let numerator = if first { b } else { self.neg(a) };
                self.mul(numerator, reciprocal)
            }
            _ => self.function_slope(op, a, e),
        };
        self.apply(Op::Chain, &[seed, slope])
    }

    /// `seed` where `condition` has the truth value `taken`, and 0 elsewhere. This is a product and not a
    /// selection, so that a NaN condition does no harm inside a branch that is itself not taken.
    fn in_branch(&mut self, seed: Expr, condition: Expr, taken: bool) -> Expr {
        let indicator = if taken { condition } else { self.sub(Expr::ONE, condition) };
        self.apply(Op::Chain, &[seed, indicator])
    }

    /// The derivative of the function `op` at `a`, where it has `value`.
    fn function_slope(&mut self, op: Op, a: Expr, value: Expr) -> Expr {
        let (factor, slope) = match op {
            Op::Abs => (1.0, self.apply(Op::Sign, &[a])),
            Op::Sqrt => (0.5, self.raised(a, -0.5)),
            Op::Exp => (1.0, value),
            Op::Log => (1.0, self.raised(a, -1.0)),
            Op::Log10 => (LOG10_E, self.raised(a, -1.0)),
            Op::Sin => (1.0, self.apply(Op::Cos, &[a])),
            Op::Cos => (-1.0, self.apply(Op::Sin, &[a])),
            Op::Sinh => (1.0, self.apply(Op::Cosh, &[a])),
            Op::Cosh => (1.0, self.apply(Op::Sinh, &[a])),
            Op::Tan => (1.0, self.with_square(Op::Add, value)),
            Op::Tanh => (1.0, self.with_square(Op::Sub, value)),
            Op::Atan => {
                let denominator = self.with_square(Op::Add, a);
                (1.0, self.raised(denominator, -1.0))
            }
            Op::Asin | Op::Acos => {
                let radicand = self.with_square(Op::Sub, a);
                (if op == Op::Asin { 1.0 } else { -1.0 }, self.raised(radicand, -0.5))
            }
            _ => unreachable!("{op:?} is not a function of one argument"),
        };
        self.scale(factor, slope)
    }

    fn raised(&mut self, base: Expr, exponent: f64) -> Expr {
        let exponent = self.constant(exponent);
        self.apply(Op::Pow, &[base, exponent])
    }

    /// 1 + a² or 1 - a².
    fn with_square(&mut self, op: Op, a: Expr) -> Expr {
        let square = self.mul(a, a);
        self.apply(op, &[Expr::ONE, square])
    }
}
