//! The library's adapters, seeking and salvage, through the public API alone.

mod columns;
mod contract;
mod damage;
mod errors;
#[path = "../common/forge.rs"]
mod forge;
mod rsyncable;
mod salvage;
#[path = "../common/samples.rs"]
mod samples;
mod seeking;
mod support;
mod transfers;
