//! `--json`: one object on each line.

use serde_json::Value;

use crate::input::Input;

/// The name of a source as it was given, but for a URL's secrets.
pub fn name_of(input: &Input<'_>) -> String {
    match (&input.origin.path, input.file()) {
        (Some(path), _) => path.to_string_lossy().into_owned(),
        (None, Some(_)) => "-".to_owned(),
        (None, None) => input.name.clone(),
    }
}

/// `serde_json` leaves the controls from U+007F on as they are, and a terminal would obey them.
pub fn line(object: &Value) -> String {
    let escaped = |char: char| match char.is_control() {
        true => format!("\\u{:04x}", u32::from(char)),
        false => char.to_string(),
    };
    object.to_string().chars().map(escaped).chain(["\n".to_owned()]).collect()
}
