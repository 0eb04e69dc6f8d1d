//! The method `affine-scaling`.

use meshwise_solvers::affine_scaling::{
    AffineScaling, Hessian, InnerProduct, Options, Scaling, StepRule, TrustRegion,
};
use meshwise_solvers::{Iteration, Stopping};

use super::{Entry, Method, Outset, refused, wrong_form};
use crate::input::{Fault, Scope, Table, Value};
use crate::kinds::Instance;

pub(super) const ENTRY: Entry = Entry {
    name: "affine-scaling",
    kinds: &["ode-control", "elliptic-control", "heat-control", "variational"],
    accepts: |instance| instance.as_bounded_problem().is_some(),
    needs: "an objective to minimize, with no constraint but bounds",
    keys: &[
        "scaling",
        "zeta",
        "kappa",
        "exponent",
        "trust_region",
        "norm",
        "radius",
        "cauchy_fraction",
        "step",
        "hessian",
        "memory",
        "second_order",
        "inner_product",
    ],
    stopping: Stopping::new(1e-8, 200),
    read,
};

const SCALINGS: &[(&str, Scaling)] =
    &[("active", Scaling::Active), ("smooth", Scaling::Smooth), ("distance", Scaling::Distance)];
const REGIONS: &[(&str, TrustRegion)] =
    &[("unscaled", TrustRegion::Unscaled), ("scaled", TrustRegion::Scaled)];
const STEPS: &[(&str, StepRule)] = &[("projected", StepRule::Projected), ("truncated", StepRule::Truncated)];
const HESSIANS: &[(&str, Hessian)] =
    &[("exact", Hessian::Exact), ("gauss-newton", Hessian::GaussNewton), ("l-bfgs", Hessian::Lbfgs)];
const PRODUCTS: &[(&str, InnerProduct)] = &[("l2", InnerProduct::L2), ("euclidean", InnerProduct::Euclidean)];
const LONGEST_MEMORY: usize = 1000;

fn read(table: &Table<'_>, scope: &Scope<'_>) -> Result<Box<dyn Method>, Fault> {
    // The method knows the ranges, and `norm` may be infinite.
    let number = |value: &Value<'_>| scope.number_that(value, "a number", |_| true);
    let mut options = Options::default();
    for value in table.values() {
        match value.key() {
            "scaling" => options.scaling = value.choice(SCALINGS)?,
            "zeta" => options.zeta = number(&value)?,
            "kappa" => options.kappa = number(&value)?,
            "exponent" => options.exponent = number(&value)?,
            "trust_region" => options.trust_region = value.choice(REGIONS)?,
            "norm" => options.norm = number(&value)?,
            "radius" => options.radius = Some(number(&value)?),
            "cauchy_fraction" => options.cauchy_fraction = number(&value)?,
            "step" => options.step = value.choice(STEPS)?,
            "hessian" => options.hessian = value.choice(HESSIANS)?,
            "memory" => options.memory = value.count(1..=LONGEST_MEMORY)?,
            "second_order" => options.second_order = value.flag()?,
            "inner_product" => options.inner_product = value.choice(PRODUCTS)?,
            _ => {}
        }
    }
    options.validate().map_err(|error| refused(table, &error))?;
    Ok(Box::new(options))
}

impl Method for Options {
    fn begin<'a>(
        &self,
        instance: &'a mut dyn Instance,
        outset: &Outset<'_>,
    ) -> Result<Box<dyn Iteration + 'a>, Fault> {
        let problem = instance.as_bounded_problem().ok_or_else(wrong_form)?;
        Ok(Box::new(AffineScaling::new(problem, outset.start, *self).map_err(Fault::new)?))
    }
}
