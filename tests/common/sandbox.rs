//! Running commands where some system calls fail or kill, as on an odd file system or under systemd.

use std::io::Write;
use std::{env, thread};

use seccompiler::{BpfProgram, SeccompAction, SeccompFilter, apply_filter};

/// Does `work` on a thread whose children meet `action` at any of `calls`. Where the system has no
/// such filters, it says so and leaves the work out.
pub fn run(calls: &[i64], action: SeccompAction, work: impl FnOnce() + Send) {
    let confine = || {
        let rules = calls.iter().map(|&call| (call, Vec::new())).collect();
        let processor = env::consts::ARCH.try_into().ok()?;
        let filter = SeccompFilter::new(rules, SeccompAction::Allow, action, processor).unwrap();
        apply_filter(&BpfProgram::try_from(filter).unwrap()).ok()
    };
    if thread::scope(|scope| scope.spawn(|| confine().map(|()| work())).join().unwrap()).is_none() {
        let _ = writeln!(std::io::stderr(), "a test is skipped, because seccomp fails here");
    }
}
