//! `--json`: one object on each line.

use serde_json::Value;

use crate::common::json::escape_controls;
use crate::input::Input;

/// The name of a source as it was given, but for a URL's secrets.
pub fn name_of(input: &Input<'_>) -> String {
    match (&input.origin.path, input.file()) {
        (Some(path), _) => path.to_string_lossy().into_owned(),
        (None, Some(_)) => "-".to_owned(),
        (None, None) => input.name.clone(),
    }
}

pub fn line(object: &Value) -> Vec<u8> {
    let mut line = format!("{object}\n").into_bytes();
    escape_controls(&mut line, 0);
    line
}
