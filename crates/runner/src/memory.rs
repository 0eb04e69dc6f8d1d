//! How much memory a run needs, and how much there is.

use bytesize::ByteSize;
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::harness::TRAIL_BUDGET;
use crate::kinds::Family;

/// The iterates that a run keeps, by which it rarely takes more steps than this.
const USUAL_STEPS: f64 = 30.0;

/// An estimate, on the high side, of the most bytes that a run holds at once.
pub(crate) fn needed(family: &dyn Family, size: usize) -> f64 {
    let unknowns = family.unknowns(size);
    let trail = (USUAL_STEPS * size_of::<f64>() as f64 * unknowns).min(TRAIL_BUDGET as f64);
    family.bytes_per_unknown() * unknowns + trail
}

/// The bytes that this process can count on: what is free, within the limits set for it.
pub(crate) fn available() -> f64 {
    let system = System::new_with_specifics(
        RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
    );
    let limits = [
        Some(system.available_memory()),
        system.cgroup_limits().map(|limits| limits.total_memory),
        address_space(),
    ];
    // A platform that tells nothing reports 0.
    limits.into_iter().flatten().filter(|&bytes| bytes > 0).min().map_or(f64::INFINITY, |bytes| bytes as f64)
}

#[cfg(target_os = "linux")]
fn address_space() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::As).current
}

#[cfg(not(target_os = "linux"))]
fn address_space() -> Option<u64> {
    None
}

/// "1.5 GB".
pub(crate) fn shown(bytes: f64) -> String {
    ByteSize(bytes as u64).display().si().to_string()
}
