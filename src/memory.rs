//! How much more memory the process can take before the system refuses or kills it.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::error::{Error, Result};

/// Smaller requests pass unchecked: asking the system costs more than a small run.
const NEGLIGIBLE_BYTES: u128 = 4 << 20;

/// Fails unless `bytes` more will fit. `purpose` is the subject of the message.
pub(crate) fn require(bytes: u128, purpose: impl FnOnce() -> String) -> Result<()> {
    if bytes <= NEGLIGIBLE_BYTES {
        return Ok(());
    }
    Usage::now().require(bytes, purpose)
}

/// The process's memory, in bytes.
pub(crate) struct Usage {
    pub resident: u64,
    /// The least of what the machine, the control group and `ulimit -v` leave.
    pub available: u64,
}

impl Usage {
    /// Where the system does not tell, nothing is refused.
    pub fn now() -> Self {
        Self::read().unwrap_or(Self { resident: 0, available: u64::MAX })
    }

    fn read() -> Option<Self> {
        let pid = sysinfo::get_current_pid().ok()?;
        let mut system = System::new().ok()?;
        system.refresh_memory();
        let wanted = ProcessRefreshKind::nothing().without_tasks().with_memory();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
        let process = system.process(pid)?;
        let group = (process.cgroup_limits())
            .map_or(u64::MAX, |group| group.total_memory.saturating_sub(group.rss));
        let address_space = address_space_limit().saturating_sub(process.virtual_memory());
        Some(Self {
            resident: process.memory(),
            available: system.available_memory().min(group).min(address_space),
        })
    }

    pub fn require(&self, bytes: u128, purpose: impl FnOnce() -> String) -> Result<()> {
        if bytes <= self.available.into() {
            return Ok(());
        }
        Err(Error::limit(format!(
            "not enough memory: {} needs about {} MB more, and {} MB are available; try a smaller n",
            purpose(),
            bytes / 1_000_000,
            self.available / 1_000_000,
        )))
    }
}

#[cfg(target_os = "linux")]
fn address_space_limit() -> u64 {
    rlimit::Resource::AS.get_soft().unwrap_or(u64::MAX)
}

#[cfg(not(target_os = "linux"))]
fn address_space_limit() -> u64 {
    u64::MAX
}
