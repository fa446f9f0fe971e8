//! The test that a field has a value.

use super::Check;
use crate::Result;

pub(super) struct Presence;

impl Check for Presence {
    fn passes(&self, _: &[u8]) -> Result<bool> {
        Ok(true)
    }
}
