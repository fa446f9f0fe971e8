//! Fields in the library: what a line has, conditions, and tallies.

#![cfg(feature = "fields")]

mod conditions;
#[path = "../../src/testing/fielded.rs"]
mod fielded;
mod formats;
mod naive;
mod properties;
mod support;
mod tallies;
