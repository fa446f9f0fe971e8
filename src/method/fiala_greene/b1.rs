//! The method `b1`: the codewords of `a1`, with compressed displacements.

use super::{a1::Code1, boundaries};
use crate::method::Codec;

pub(in crate::method) static CODEC: Codec = boundaries::codec::<Code1>();
