//! What `skz` and `skzgrep` share. Each includes it with `#[path = "../common/mod.rs"]`.

#![allow(dead_code, reason = "each command uses its own part")]

pub mod escape;
pub mod foreign;
pub mod generate;
#[cfg(target_os = "linux")]
mod pages;
pub mod process;
pub mod size;
pub mod words;
