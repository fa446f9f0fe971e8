//! The library's adapters, seeking and salvage, through the public API alone.

#[cfg(feature = "tokio")]
mod asynchronous;
mod bulk;
mod columns;
mod contract;
mod damage;
mod errors;
#[path = "../common/forge.rs"]
mod forge;
mod lines;
mod live;
#[cfg(all(feature = "merge", feature = "bundles", feature = "zones"))]
mod merging;
mod pieces;
mod rsyncable;
mod salvage;
#[path = "../common/samples.rs"]
mod samples;
mod seeking;
mod support;
mod transfers;
