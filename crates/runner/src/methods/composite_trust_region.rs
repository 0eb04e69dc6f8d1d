//! The method `composite-trust-region`.

use meshwise_solvers::composite::{Hessian, Inflation, Options, RegionNorm, TrustRegion};
use meshwise_solvers::{Iteration, Stopping};

use super::{Entry, Method, Outset, refused, wrong_form};
use crate::input::{Fault, Scope, Table, Value};
use crate::kinds::Instance;

pub(super) const ENTRY: Entry = Entry {
    name: "composite-trust-region",
    kinds: &["composite"],
    accepts: |instance| instance.as_composite_problem().is_some(),
    needs: "residuals and an outer function",
    keys: &[
        "norm",
        "radius",
        "max_radius",
        "expansion",
        "poor_ratio",
        "min_contraction",
        "max_contraction",
        "hessian",
        "second_order_correction",
        "inflation",
        "inflation_size",
        "reuse_active_set",
    ],
    stopping: Stopping::new(1e-8, 200),
    read,
};

const NORMS: [(f64, RegionNorm); 3] =
    [(1.0, RegionNorm::One), (2.0, RegionNorm::Two), (f64::INFINITY, RegionNorm::Infinity)];
const HESSIANS: &[(&str, Hessian)] =
    &[("exact", Hessian::Exact), ("quasi-newton", Hessian::QuasiNewton), ("zero", Hessian::Zero)];
const INFLATIONS: &[(&str, Inflation)] =
    &[("none", Inflation::None), ("linear", Inflation::Linear), ("geometric", Inflation::Geometric)];

fn read(table: &Table<'_>, scope: &Scope<'_>) -> Result<Box<dyn Method>, Fault> {
    let number = |value: &Value<'_>| scope.number_that(value, "a number", |_| true);
    let mut options = Options::default();
    for value in table.values() {
        match value.key() {
            "norm" => {
                let norm = number(&value).ok().and_then(|p| NORMS.into_iter().find(|norm| norm.0 == p));
                options.norm = norm.ok_or_else(|| value.must_be("1, 2 or inf"))?.1;
            }
            "radius" => options.radius = Some(number(&value)?),
            "max_radius" => options.max_radius = number(&value)?,
            "expansion" => options.expansion = number(&value)?,
            "poor_ratio" => options.poor_ratio = number(&value)?,
            "min_contraction" => options.min_contraction = number(&value)?,
            "max_contraction" => options.max_contraction = number(&value)?,
            "hessian" => options.hessian = value.choice(HESSIANS)?,
            "second_order_correction" => options.second_order_correction = value.flag()?,
            "inflation" => options.inflation = value.choice(INFLATIONS)?,
            "inflation_size" => options.inflation_size = number(&value)?,
            "reuse_active_set" => options.reuse_active_set = value.flag()?,
            "tolerance" => options.relative_tolerance = number(&value)?,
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
        let problem = instance.as_composite_problem().ok_or_else(wrong_form)?;
        Ok(Box::new(TrustRegion::new(problem, outset.start, *self).map_err(Fault::new)?))
    }
}
