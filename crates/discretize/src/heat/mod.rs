//! Control of a nonlinear heat equation on an interval.
