//! GNU grep's colours, and its `GREP_COLORS`.

use std::env;
use std::io::{self, IsTerminal};

use crate::args::When;

const DEFAULTS: &str = "mt=01;31:fn=35:ln=32:bn=32:se=36";

/// The escape sequences around a text. Both are empty for no colour.
#[derive(Clone, Default)]
pub struct Color {
    pub start: Vec<u8>,
    end: Vec<u8>,
}

impl Color {
    fn new(code: &str, erases: bool) -> Color {
        let erase = if erases { "\x1b[K" } else { "" };
        match code {
            "" => Color::default(),
            _ => Color {
                start: format!("\x1b[{code}m{erase}").into(),
                end: format!("\x1b[m{erase}").into(),
            },
        }
    }

    pub fn is_plain(&self) -> bool {
        self.start.is_empty()
    }

    #[inline]
    pub fn paint(&self, text: &[u8], out: &mut Vec<u8>) {
        if self.is_plain() {
            out.extend_from_slice(text);
        } else {
            [&self.start, text, &self.end].iter().for_each(|part| out.extend_from_slice(part));
        }
    }
}

#[derive(Default)]
pub struct Colors {
    pub selected_match: Color,
    pub context_match: Color,
    pub selected_line: Color,
    pub context_line: Color,
    pub name: Color,
    pub number: Color,
    pub offset: Color,
    pub separator: Color,
    /// With `-v`, the two colours of lines change places.
    pub reverses: bool,
}

impl Colors {
    pub fn new(when: Option<When>) -> Colors {
        let is_capable = || env::var_os("TERM").is_some_and(|term| term != "dumb");
        match when {
            Some(When::Always) => Colors::from_environment(),
            Some(When::Auto) if io::stdout().is_terminal() && is_capable() => {
                Colors::from_environment()
            }
            _ => Colors::default(),
        }
    }

    fn from_environment() -> Colors {
        let is_code = |code: &str| code.bytes().all(|byte| byte == b';' || byte.is_ascii_digit());
        let old = env::var("GREP_COLOR").ok().filter(|code| !code.is_empty() && is_code(code));
        let old = old.map_or(String::new(), |code| format!("mt={code}"));
        let all = [DEFAULTS, &old, &env::var("GREP_COLORS").unwrap_or_default()].join(":");
        // grep stops reading at the first malformed entry.
        let entries: Vec<(&str, Option<&str>)> = all
            .split(':')
            .map(|entry| entry.split_once('=').map_or((entry, None), |(k, v)| (k, Some(v))))
            .take_while(|&(name, code)| code.is_none_or(|code| !name.is_empty() && is_code(code)))
            .collect();
        let has = |flag| entries.iter().any(|&(name, _)| name == flag);
        let color = |names: &[&str]| {
            let codes = entries.iter().filter(|(name, _)| names.contains(name));
            Color::new(codes.rev().find_map(|&(_, code)| code).unwrap_or(""), !has("ne"))
        };
        Colors {
            selected_match: color(&["mt", "ms"]),
            context_match: color(&["mt", "mc"]),
            selected_line: color(&["sl"]),
            context_line: color(&["cx"]),
            name: color(&["fn"]),
            number: color(&["ln"]),
            offset: color(&["bn"]),
            separator: color(&["se"]),
            reverses: has("rv"),
        }
    }
}
