//! The method `b2`: the codewords of `a2`, with compressed displacements.

use super::{a2::Code2, boundaries};
use crate::method::Codec;

pub(in crate::method) static CODEC: Codec = boundaries::codec::<Code2>();
