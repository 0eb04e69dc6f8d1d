//! The `[meshes]` table.

use std::sync::Arc;

use super::MeshFile;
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
    /// The mesh that takes the place of `domain`.
    pub file: Option<MeshFile>,
    /// The content of that file, on which results depend as they do on the experiment's text.
    pub file_bytes: Option<Arc<[u8]>>,
}

impl Meshes {
    pub(super) fn read(
        file: &Table<'_>,
        scope: &Scope<'_>,
        sizes: Option<&[usize]>,
        mesh_file: Option<MeshFile>,
    ) -> Result<Self, Fault> {
        let file_bytes = mesh_file.as_ref().map(|it| Arc::clone(&it.bytes));
        let mut meshes =
            Self { sizes: Vec::new(), sizes_span: None, grading: 1.0, file: mesh_file, file_bytes };
        if let Some(table) = file.optional("meshes", Value::table)? {
            table.allow(&[&["sizes", "grading", "file"]])?;
            meshes.sizes = table.optional("sizes", read_sizes)?.unwrap_or_default();
            meshes.sizes_span = table.get("sizes").map(|sizes| sizes.span());
            meshes.grading = table.optional("grading", |grading| scope.positive(grading))?.unwrap_or(1.0);
        }
        if let Some(sizes) = sizes {
            (meshes.sizes, meshes.sizes_span) = (sizes.to_vec(), None);
        }
        meshes.sizes.sort_unstable();
        if meshes.file.is_some() {
            meshes.check_refinements(file)?;
        }
        Ok(meshes)
    }

    /// A mesh from a file can only be halved, again and again.
    fn check_refinements(&self, file: &Table<'_>) -> Result<(), Fault> {
        let find = |table, key| file.get(table)?.table().ok()?.get(key);
        if let Some(grading) = find("meshes", "grading") {
            let help = "grade the mesh in Gmsh; refinement keeps its proportions".to_owned();
            return Err(grading.key_fault("`grading` cannot be used with a mesh `file`").help(help));
        }
        if let Some(message) = self.sizes.iter().find_map(|&size| MeshFile::refusal(size)) {
            return Err(self.fault(&message));
        }
        let Some(reference) = find("studies", "reference_size") else { return Ok(()) };
        MeshFile::refusal(reference.count(1..=LARGEST_SIZE)?)
            .map_or(Ok(()), |message| Err(reference.fault(message)))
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
            let help = match self.file {
                Some(_) => "add to [meshes], say, sizes = [1, 2, 4, 8]".to_owned(),
                None => "add a table [meshes] with, say, sizes = [16, 32, 64, 128]".to_owned(),
            };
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
