//! What the system lets a solver have.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;

/// Whether the system's limit on a process's data covers all that it allocates. macOS refuses that
/// limit, and the BSDs leave mapped memory out of it.
pub const SYSTEM_LIMITS_MEMORY: bool = cfg!(target_os = "linux");

/// Lets this process allocate `memory_mib` more than it has. What it has does not count, since the
/// allocator's reserve and the solver's stack are over a GiB, and hardly used.
pub(super) fn limit_growth(memory_mib: u64) -> io::Result<()> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let reserved = data_in_bytes(&status).ok_or(io::ErrorKind::Unsupported)?;
    limit_data(reserved.saturating_add(in_bytes(memory_mib)))
}

/// Lets the program have `memory_mib` in all, where the system can see to that.
pub(super) fn limit_program(command: &mut Command, memory_mib: u64) {
    if SYSTEM_LIMITS_MEMORY {
        // SAFETY: the closure makes two system calls, and neither allocates nor locks.
        unsafe { command.pre_exec(move || limit_data(in_bytes(memory_mib))) };
    }
}

pub(super) fn forbid_core_dumps() {
    // SAFETY: the call only reads its arguments.
    unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
}

fn in_bytes(mib: u64) -> u64 {
    mib.saturating_mul(1 << 20)
}

/// From a line such as `VmData:  1312 kB`.
fn data_in_bytes(status: &str) -> Option<u64> {
    let size = status.lines().find_map(|line| line.strip_prefix("VmData:"))?;
    Some(size.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? << 10)
}

/// A lower limit that is in force already stays.
fn limit_data(bytes: u64) -> io::Result<()> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the call writes only to `limit`.
    if unsafe { libc::getrlimit(libc::RLIMIT_DATA, &mut limit) } != 0 {
        return Err(io::Error::last_os_error());
    }
    limit.rlim_cur = limit.rlim_cur.min(bytes as libc::rlim_t);
    limit.rlim_max = limit.rlim_cur;
    // SAFETY: the call only reads its arguments.
    match unsafe { libc::setrlimit(libc::RLIMIT_DATA, &limit) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
