//! Meshes, and variational problems solved by Newton's method.

mod accuracy;
mod mesh;
mod safeguards;
mod support;
