//! The `[meshes]` table.

use crate::input::{Fault, Scope, Span, Table, Value};
use crate::kinds::Family;
use crate::memory;

/// The largest size, and the most unknowns on any mesh.
pub(crate) const LARGEST_SIZE: usize = 100_000_000;
const MOST_MESHES: usize = 1000;

pub(crate) struct Meshes {
    /// Increasing; empty if the file gives none.
    sizes: Vec<usize>,
    /// Where the file gives them, unless the command line does.
    sizes_span: Option<Span>,
    /// Node i of N stands at the fraction (i/N)^`grading` of an edge.
    pub grading: f64,
}

impl Meshes {
    pub(super) fn read(file: &Table<'_>, scope: &Scope<'_>, sizes: Option<&[usize]>) -> Result<Self, Fault> {
        let mut meshes = Self { sizes: Vec::new(), sizes_span: None, grading: 1.0 };
        if let Some(table) = file.optional("meshes", Value::table)? {
            table.allow(&[&["sizes", "grading"]])?;
            meshes.sizes = table.optional("sizes", read_sizes)?.unwrap_or_default();
            meshes.sizes_span = table.get("sizes").map(|sizes| sizes.span());
            meshes.grading = table.optional("grading", |grading| scope.positive(grading))?.unwrap_or(1.0);
        }
        if let Some(sizes) = sizes {
            (meshes.sizes, meshes.sizes_span) = (sizes.to_vec(), None);
        }
        meshes.sizes.sort_unstable();
        Ok(meshes)
    }

    /// The sizes on which to solve `family`; at least one.
    pub(super) fn sizes_for(&self, family: &dyn Family, memory: f64) -> Result<Vec<usize>, Fault> {
        if !family.has_mesh() {
            return match &self.sizes_span {
                Some(span) => {
                    Err(Fault::at(span.clone(), "this problem has no mesh, so it takes no `sizes`"))
                }
                None => Ok(vec![1]),
            };
        }
        let Some(&finest) = self.sizes.last() else {
            let help = "add a table [meshes] with, say, sizes = [16, 32, 64, 128]".to_owned();
            return Err(self.fault("there are no `sizes` to solve on").help(help));
        };
        let (unknowns, needed) = (family.unknowns(finest), memory::needed(family, finest));
        let needs = format!("size {finest} needs an estimated {} of memory", memory::shown(needed));
        if unknowns > LARGEST_SIZE as f64 {
            return Err(self.fault(&format!(
                "{needs} for {unknowns:.1e} unknowns, and the limit is {LARGEST_SIZE} unknowns"
            )));
        }
        if needed > memory {
            let help =
                "use smaller sizes or a larger machine; --memory overrides what is taken to be available"
                    .to_owned();
            return Err(self
                .fault(&format!("{needs}, and {} is available", memory::shown(memory)))
                .help(help));
        }
        Ok(self.sizes.clone())
    }

    fn fault(&self, message: &str) -> Fault {
        self.sizes_span.clone().map_or_else(|| Fault::new(message), |span| Fault::at(span, message))
    }
}

fn read_sizes(list: &Value<'_>) -> Result<Vec<usize>, Fault> {
    let items = list.items()?;
    if items.len() > MOST_MESHES {
        return Err(list.must_be(format!("a list of at most {MOST_MESHES} sizes")));
    }
    let mut sizes = Vec::new();
    for item in items {
        let size = item.count(1..=LARGEST_SIZE)?;
        if sizes.contains(&size) {
            return Err(item.fault(format!("the size {size} is repeated")));
        }
        sizes.push(size);
    }
    Ok(sizes)
}
