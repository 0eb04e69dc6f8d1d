//! The kind `external`: a problem that only the user's program knows.

use meshwise_solvers::TaylorTest;

use super::{Family, Instance, Kind, largest_width};
use crate::input::Fault;
use crate::pictures::Sitting;
use crate::result::picture::Picture;
use crate::space::Space;

/// Its keys are defaults for its solvers, and are read with them.
pub(super) const KIND: Kind = Kind {
    name: "external",
    keys: &["command", "timeout"],
    read: |_, _, meshes| Ok(Box::new(Unseen { grading: meshes.grading })),
    template: include_str!("templates/external.toml"),
};

struct Unseen {
    grading: f64,
}

impl Family for Unseen {
    fn instance(&self, _: usize) -> Result<Box<dyn Instance + '_>, Fault> {
        Ok(Box::new(Self { ..*self }))
    }

    /// That of the unit interval, unless the program reports another.
    fn h(&self, size: usize) -> f64 {
        largest_width([0.0, 1.0], size, self.grading)
    }

    fn unknowns(&self, size: usize) -> f64 {
        size as f64
    }

    fn brings_its_solver(&self) -> bool {
        true
    }
}

impl Instance for Unseen {
    fn space(&self) -> &Space {
        &Space::Coordinates
    }

    fn start(&self) -> &[f64] {
        &[]
    }

    fn taylor_tests(&mut self) -> Vec<(&'static str, TaylorTest)> {
        Vec::new()
    }

    fn pictures(&mut self, _: &Sitting<'_>) -> Vec<Picture> {
        Vec::new()
    }
}
