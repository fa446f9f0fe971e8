//! The five methods of Fiala and Greene's *Data Compression with Finite Windows*.
//!
//! All write two kinds of codeword: a literal, which passes a counted run of bytes through, and a
//! copy. The digit in a method's name tells the code: 1 is whole bytes, 2 has fields of varying
//! width. The letter tells what a copy can point at: any byte (A), a place where a copy or a literal
//! byte started (B), or a node of the tree of those places (C).

pub(super) mod a1;
pub(super) mod a2;
pub(super) mod b1;
pub(super) mod b2;
pub(super) mod c2;

mod any_byte;
mod boundaries;
mod codeword;
mod dictionary;
mod patricia;
mod suffix_tree;
#[cfg(test)]
mod tests;

use super::Halt;

const NO_SUCH_DISPLACEMENT: Halt = Halt::Corrupt("a displacement reaches before the window");
