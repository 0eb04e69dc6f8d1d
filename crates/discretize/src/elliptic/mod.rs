//! Distributed control of a semilinear elliptic equation.
