//! What all the commands share. Each includes it with `#[path = "../common/mod.rs"]`.

#[allow(dead_code, reason = "skzgrep draws no bar")]
pub mod bar;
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
