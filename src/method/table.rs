//! The one table of methods.

use std::fmt;
use std::str::FromStr;

use super::Codec;
use crate::{Error, ParamInfo};

macro_rules! methods {
    ($($(#[$attribute:meta])* $variant:ident = $id:literal, $name:literal, $module:ident, $about:literal;)*) => {
        /// How a block's text is coded. Every reader handles all methods, also mixed in one archive.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Method {
            $(#[doc = $about] $(#[$attribute])* $variant,)*
        }

        impl Method {
            /// Every method.
            pub const ALL: &[Method] = &[$(Method::$variant),*];
        }

        static ROWS: &[Row] =
            &[$(Row { id: $id, name: $name, about: $about, codec: &super::$module::CODEC }),*];
    };
}

// The number is the method's id in a block header.
methods! {
    #[default]
    Lzss = 1, "lzss", lzss, "LZSS in whole bytes, the fastest to write and to decode";
    Stored = 0, "stored", stored, "The bytes as they are";
    Huffman = 4, "huffman", huffman, "LZSS in Huffman codes: the smallest archives of other text";
    Fixed = 5, "fixed", fixed, "Kjartansson's LZSS with bit fields of fixed width";
    LambdaS = 6, "lambda-s", lambda_s, "LZSS under Klein's static code λS, with a 2 KiB window";
    LambdaM = 7, "lambda-m", lambda_m, "LZSS under Klein's static code λM, with a 2 or 4 KiB window";
    A1 = 8, "a1", a1, "Fiala and Greene's literal and copy codewords in whole bytes";
    A2 = 9, "a2", a2, "As a1, in codes of varying width and with a 16 KiB window";
    B1 = 10, "b1", b1, "As a1, but a copy starts only where an earlier one or a literal did";
    B2 = 11, "b2", b2, "As a2, but a copy starts only where an earlier one or a literal did";
    C2 = 12, "c2", c2, "As b2, but a copy names a node of a tree that the decoder rebuilds";
    Manber = 2, "manber", manber, "Pair substitution, searched in its compressed form";
    Forward = 3, "forward", forward, "Forward pointers, searched by partial decoding";
    Columns = 13, "columns", columns, "Templates and columns of values: the smallest archives of logs";
}

struct Row {
    id: u8,
    name: &'static str,
    about: &'static str,
    codec: &'static Codec,
}

impl Method {
    /// The name that `--method` takes.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// A description in one line.
    pub fn about(self) -> &'static str {
        self.row().about
    }

    /// The parameters that the method takes.
    pub fn params(self) -> &'static [ParamInfo] {
        self.codec().params
    }

    /// Whether a fixed string can be found in the stored bytes, without decoding the block.
    /// With [`Method::Columns`], so can any pattern.
    pub fn has_direct_matcher(self) -> bool {
        self.codec().direct.is_some()
    }

    pub(crate) fn id(self) -> u8 {
        self.row().id
    }

    pub(crate) fn from_id(id: u8) -> Option<Method> {
        Method::ALL.iter().copied().find(|method| method.id() == id)
    }

    pub(crate) fn codec(self) -> &'static Codec {
        self.row().codec
    }

    fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Method, Error> {
        Method::ALL.iter().copied().find(|method| method.name() == name).ok_or_else(|| {
            let names: Vec<&str> = ROWS.iter().map(|row| row.name).collect();
            Error::InvalidOption(format!("unknown method {name:?}; choose {}", names.join(", ")))
        })
    }
}
