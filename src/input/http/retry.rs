//! Why a request has failed, and trying it again.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::thread;
use std::time::Duration;

/// The wait before the first retry. Each later one is twice as long.
const FIRST_WAIT: Duration = Duration::from_millis(100);
/// Also where the server asks for more.
const MAX_WAIT: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub(super) struct Fault {
    pub(super) kind: ErrorKind,
    pub(super) cause: String,
    /// The same request may succeed later.
    pub(super) may_pass: bool,
    /// How much later, if the server has said.
    pub(super) wait: Option<Duration>,
}

impl Fault {
    pub(super) fn lasting(cause: impl Into<String>) -> Fault {
        Fault { kind: ErrorKind::Other, cause: cause.into(), may_pass: false, wait: None }
    }

    pub(super) fn passing(cause: &str) -> Fault {
        Fault { may_pass: true, ..Fault::lasting(cause) }
    }

    pub(super) fn broken() -> Fault {
        Fault::passing("the connection broke")
    }

    pub(super) fn changed() -> Fault {
        Fault::lasting("the object changed while it was read")
    }
}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> io::Error {
        io::Error::new(fault.kind, fault.cause)
    }
}

/// The failures of one transfer.
pub(super) struct Retries {
    allowed: u8,
    made: u8,
}

impl Retries {
    pub(super) fn new(allowed: u8) -> Retries {
        Retries { allowed, made: 0 }
    }

    /// Waits before another attempt, or returns the fault if there is to be none.
    pub(super) fn after(&mut self, mut fault: Fault) -> Result<(), Fault> {
        if !fault.may_pass || self.made == self.allowed {
            if fault.may_pass && self.made > 0 {
                fault.cause += &format!("; gave up after {} attempts", u16::from(self.made) + 1);
            }
            return Err(fault);
        }
        // By chance from half of it up, so that requests which failed together do not return so.
        let chance = RandomState::new().hash_one(()) as f64 / u64::MAX as f64;
        let wait = (FIRST_WAIT * (1 << self.made.min(16))).mul_f64(0.5 + chance / 2.0);
        thread::sleep(wait.max(fault.wait.unwrap_or_default()).min(MAX_WAIT));
        self.made += 1;
        Ok(())
    }
}
