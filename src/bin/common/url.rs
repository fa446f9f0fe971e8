//! URLs among the operands, and keeping their secrets out of all that is printed.

use std::env;
use std::ffi::OsStr;
use std::path::Path;

use skz::input::without_secrets;

use super::escape::escaped;

/// It has no `Debug` and no `Display`, so that its secrets are not printed by mistake.
pub struct Url {
    /// Without the user, the password, the query and the fragment.
    pub name: String,
    /// As it was given.
    pub secret: Vec<u8>,
}

impl Url {
    /// `None` if the operand is a path: it starts otherwise, or a file has just that name.
    pub fn of(operand: impl AsRef<OsStr>) -> Option<Url> {
        let url = operand.as_ref().as_encoded_bytes();
        let name = without_secrets(url)?;
        let is_url = ["http://", "https://"].iter().any(|scheme| name.starts_with(scheme))
            && Path::new(&operand).symlink_metadata().is_err();
        is_url.then(|| Url { name, secret: url.into() })
    }
}

/// `message` without the secrets of any URL on the command line, which may have been given where a
/// file or a pattern belongs.
pub fn concealed(mut message: String) -> String {
    if !message.contains("://") {
        return message;
    }
    let mut words: Vec<_> = env::args_os().collect();
    // One URL may be the start of another.
    words.sort_by_key(|word| std::cmp::Reverse(word.len()));
    for word in words {
        let Some(name) = without_secrets(word.as_encoded_bytes()) else { continue };
        let public = escaped(&name[name.find("://").unwrap_or_default()..]);
        for spelling in [escaped(&word), word.to_string_lossy().into()] {
            let secret = spelling.find("://").map(|at| &spelling[at..]);
            message = secret.iter().fold(message, |message, it| message.replace(it, &public));
        }
    }
    message
}

/// Ends the process with clap's message about bad usage.
pub fn exit_with_usage(error: &clap::Error) -> ! {
    let message = error.render().to_string();
    match concealed(message.clone()) {
        same if same == message => error.exit(),
        safe => clap::Error::raw(error.kind(), safe.trim_start_matches("error: ")).exit(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_operand_that_starts_with_http_is_a_url() {
        assert!(["http://h/a", "HTTPS://h", "http://"].iter().all(|it| Url::of(it).is_some()));
        assert!(
            ["a.log", "http:/a", "./http://a", "s3://a/b"].iter().all(|it| Url::of(it).is_none())
        );
    }
}
