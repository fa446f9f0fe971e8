//! Checking parameters against those that a method takes.

use super::Method;
use crate::param::{Param, ParamInfo, Tuning};
use crate::{Error, Result};

impl Param {
    /// Reads `NAME=VALUE` as a parameter of `method`. The error lists what would be valid.
    pub fn parse(method: Method, assignment: &str) -> Result<Param> {
        let (name, value) = assignment.split_once('=').unwrap_or((assignment, ""));
        find(method, name)?.parse(value)
    }
}

impl Tuning {
    /// Checks that `method` takes each parameter with its value.
    pub(crate) fn validate(&self, method: Method) -> Result<()> {
        self.assignments().try_for_each(|(key, value)| find(method, key.name())?.check(value))
    }
}

fn find(method: Method, name: &str) -> Result<&'static ParamInfo> {
    let params = method.params();
    params.iter().find(|info| info.name() == name).ok_or_else(|| {
        let names: Vec<&str> = params.iter().map(ParamInfo::name).collect();
        let valid = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        Error::InvalidOption(format!("method {method} has no parameter {name:?}; it takes {valid}"))
    })
}
