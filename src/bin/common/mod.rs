//! What `skz` and `skzgrep` share. Each includes it with `#[path = "../common/mod.rs"]`.

pub mod escape;
pub mod generate;
pub mod glob;
pub mod growth;
pub mod input_flags;
pub mod json;
pub mod locale;
pub mod marks;
pub mod modified;
#[cfg(target_os = "linux")]
mod pages;
pub mod process;
pub mod size;
pub mod time;
pub mod url;
pub mod words;
pub mod zones;
