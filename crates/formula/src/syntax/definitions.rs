//! Named formulas that may use each other.

use std::collections::{BTreeMap, HashMap};

use super::{Formula, check_name};
use crate::error::{Cause, Error};

/// Named formulas, usable in any formula and in each other.
///
/// A definition may use variables: they are those of the formula that uses it.
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    formulas: BTreeMap<String, Formula>,
}

impl Definitions {
    /// Collects definitions in any order. Fails on an unusable or repeated name, and on a circle.
    pub fn new(definitions: impl IntoIterator<Item = (String, Formula)>) -> Result<Definitions, Error> {
        let mut formulas = BTreeMap::new();
        for (name, formula) in definitions {
            check_name(&name).map_err(|error| error.in_definition(&name))?;
            if formulas.insert(name.clone(), formula).is_some() {
                return Err(Cause::DefinedTwice(name.clone()).without_place().in_definition(&name));
            }
        }
        let definitions = Definitions { formulas };
        definitions.in_order_of_need(definitions.names())?;
        Ok(definitions)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.formulas.keys().map(String::as_str)
    }

    pub(crate) fn contains(&self, name: &str) -> bool {
        self.formulas.contains_key(name)
    }

    /// The definitions among `names` and all that they use, each after those that it uses.
    pub(crate) fn in_order_of_need<'a>(
        &'a self,
        names: impl Iterator<Item = &'a str>,
    ) -> Result<Vec<(&'a str, &'a Formula)>, Error> {
        let mut order = Vec::new();
        // A definition that was entered but is not finished lies on `path`.
        let mut finished = HashMap::new();
        let mut path = Vec::new();
        for start in names {
            let mut entering = Some(start);
            loop {
                if let Some(name) = entering.take().filter(|name| !finished.contains_key(name))
                    && let Some(formula) = self.formulas.get(name)
                {
                    finished.insert(name, false);
                    path.push((name, formula, formula.names()));
                }
                let Some(&mut (name, formula, ref mut uses)) = path.last_mut() else { break };
                match uses.next() {
                    Some((used, span)) if finished.get(used) == Some(&false) => {
                        let circle = path.iter().map(|step| step.0).skip_while(|&name| name != used);
                        let circle: Vec<&str> = circle.chain([used]).collect();
                        return Err(Cause::Circle(circle.join(" -> ")).at(span).in_definition(name));
                    }
                    Some((used, _)) => entering = Some(used),
                    None => {
                        finished.insert(name, true);
                        order.push((name, formula));
                        path.pop();
                    }
                }
            }
        }
        Ok(order)
    }
}
