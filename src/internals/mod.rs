//! Hooks for the fuzz targets and the experiments. They are not part of the stable API.

pub mod experiments;
pub mod fuzz;
