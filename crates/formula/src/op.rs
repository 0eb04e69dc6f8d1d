//! The operations, and the one definition of their arithmetic that constant folding and both
//! interpreters share. Sharing it is what makes their results agree bit for bit.

use crate::elementary::{Cos, Elementary, Exp, Log, Sin};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Neg,
    Abs,
    Sign,
    Sqrt,
    Exp,
    Log,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Add,
    Sub,
    Mul,
    /// A product in the chain rule: zero if either factor is, even if the other is infinite or NaN.
    Chain,
    Div,
    Pow,
    Atan2,
    Min,
    Max,
    // Comparisons give 1 or 0, or NaN if a side is NaN.
    Less,
    LessEqual,
    Equal,
    NotEqual,
    /// `if(a, b, c)`.
    Select,
    // Pairs of operations, made by the compiler and never part of a graph. They round twice, as the
    // pair would: `XY` is `(a X b) Y c`, and `SubX` is `c - (a X b)`.
    MulAdd,
    MulSub,
    SubMul,
    ChainAdd,
    ChainSub,
    SubChain,
    MulMul,
    AddAdd,
}

/// Something that applies a function to operands that it holds: numbers, or blocks of them.
pub(crate) trait Operands: Sized {
    type Output;
    fn unary(self, f: impl Fn(f64) -> f64) -> Self::Output;
    fn binary(self, f: impl Fn(f64, f64) -> f64) -> Self::Output;
    fn ternary(self, f: impl Fn(f64, f64, f64) -> f64) -> Self::Output;

    #[inline(always)]
    fn elementary<F: Elementary<Output = f64>>(self) -> Self::Output {
        self.unary(F::value)
    }
}

impl Op {
    pub(crate) fn arity(self) -> usize {
        use Op::*;
        match self {
            Neg | Abs | Sign | Sqrt | Exp | Log | Log10 => 1,
            Sin | Cos | Tan | Asin | Acos | Atan | Sinh | Cosh | Tanh => 1,
            Add | Sub | Mul | Chain | Div | Pow | Atan2 | Min | Max => 2,
            Less | LessEqual | Equal | NotEqual => 2,
            Select | MulAdd | MulSub | SubMul | ChainAdd | ChainSub | SubChain | MulMul | AddAdd => 3,
        }
    }

    /// Whether the chain rule must expect 0 times infinity or NaN around this operation: because it can be
    /// singular, or because it switches off a branch that may be.
    pub(crate) fn needs_guard(self) -> bool {
        use Op::*;
        matches!(self, Sqrt | Exp | Log | Log10 | Asin | Acos | Sinh | Cosh | Div | Pow | Atan2)
            || matches!(self, Less | LessEqual | Equal | NotEqual)
    }

    #[inline(always)]
    pub(crate) fn evaluate<A: Operands>(self, operands: A) -> A::Output {
        match self {
            Op::Neg => operands.unary(|a| -a),
            Op::Abs => operands.unary(f64::abs),
            Op::Sign => operands.unary(|a| if a == 0.0 { 0.0 } else { a.signum() }),
            Op::Sqrt => operands.unary(f64::sqrt),
            Op::Exp => operands.elementary::<Exp>(),
            Op::Log => operands.elementary::<Log>(),
            Op::Log10 => operands.unary(f64::log10),
            Op::Sin => operands.elementary::<Sin>(),
            Op::Cos => operands.elementary::<Cos>(),
            Op::Tan => operands.unary(f64::tan),
            Op::Asin => operands.unary(f64::asin),
            Op::Acos => operands.unary(f64::acos),
            Op::Atan => operands.unary(f64::atan),
            Op::Sinh => operands.unary(f64::sinh),
            Op::Cosh => operands.unary(f64::cosh),
            Op::Tanh => operands.unary(f64::tanh),
            Op::Add => operands.binary(|a, b| a + b),
            Op::Sub => operands.binary(|a, b| a - b),
            Op::Mul => operands.binary(|a, b| a * b),
            Op::Chain => operands.binary(chain),
            Op::Div => operands.binary(|a, b| a / b),
            Op::Pow => operands.binary(|a, b| unless_nan(a, b, a.powf(b))),
            // Adding 0 turns -0 into 0, whose sign would choose between pi and -pi.
            Op::Atan2 => operands.binary(|a, b| (a + 0.0).atan2(b + 0.0)),
            Op::Min => operands.binary(|a, b| unless_nan(a, b, if a <= b { a } else { b })),
            Op::Max => operands.binary(|a, b| unless_nan(a, b, if a >= b { a } else { b })),
            Op::Less => operands.binary(|a, b| unless_nan(a, b, f64::from(a < b))),
            Op::LessEqual => operands.binary(|a, b| unless_nan(a, b, f64::from(a <= b))),
            Op::Equal => operands.binary(|a, b| unless_nan(a, b, f64::from(a == b))),
            Op::NotEqual => operands.binary(|a, b| unless_nan(a, b, f64::from(a != b))),
            Op::Select => operands.ternary(|a, b, c| unless_nan(a, a, if a == 0.0 { c } else { b })),
            Op::MulAdd => operands.ternary(|a, b, c| a * b + c),
            Op::MulSub => operands.ternary(|a, b, c| a * b - c),
            Op::SubMul => operands.ternary(|a, b, c| c - a * b),
            Op::ChainAdd => operands.ternary(|a, b, c| chain(a, b) + c),
            Op::ChainSub => operands.ternary(|a, b, c| chain(a, b) - c),
            Op::SubChain => operands.ternary(|a, b, c| c - chain(a, b)),
            Op::MulMul => operands.ternary(|a, b, c| a * b * c),
            Op::AddAdd => operands.ternary(|a, b, c| a + b + c),
        }
    }
}

#[inline(always)]
fn chain(a: f64, b: f64) -> f64 {
    if (a == 0.0) | (b == 0.0) { 0.0 } else { a * b }
}

#[inline(always)]
fn unless_nan(a: f64, b: f64, value: f64) -> f64 {
    if a.is_nan() | b.is_nan() { f64::NAN } else { value }
}

/// Single numbers, fetched by their position when they are needed.
pub(crate) struct Numbers<F>(pub(crate) F);

impl<F: Fn(usize) -> f64> Operands for Numbers<F> {
    type Output = f64;

    #[inline(always)]
    fn unary(self, f: impl Fn(f64) -> f64) -> f64 {
        f(self.0(0))
    }

    #[inline(always)]
    fn binary(self, f: impl Fn(f64, f64) -> f64) -> f64 {
        f(self.0(0), self.0(1))
    }

    #[inline(always)]
    fn ternary(self, f: impl Fn(f64, f64, f64) -> f64) -> f64 {
        f(self.0(0), self.0(1), self.0(2))
    }
}
