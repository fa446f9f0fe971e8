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
    Stored = 0, "stored", stored, "The bytes as they are";
    Manber = 2, "manber", manber, "Pair substitution, searched in its compressed form";
    Forward = 3, "forward", forward, "Forward pointers, searched by partial decoding";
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
