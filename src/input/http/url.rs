//! URLs: where a request goes, and which part of one may be printed.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hyper::Uri;
use hyper::header::HeaderValue;
use hyper::http::uri::Scheme;
use oxiri::IriRef;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode, percent_encode};

/// What cannot stand in a request as it is. All else must, since a signature covers it.
const UNSAFE: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

/// `url` without its user, password, query and fragment, any of which may be a secret, and with its
/// scheme in lower case. It is `None` without a `://`.
///
/// ```
/// let name = skz::input::without_secrets("https://me:word@logs.example/app.skz?Signature=1");
/// assert_eq!(name.unwrap(), "https://logs.example/app.skz");
/// ```
pub fn without_secrets(url: impl AsRef<[u8]>) -> Option<String> {
    let (scheme, rest) = split_scheme(url.as_ref())?;
    Some(format!(
        "{}://{}",
        String::from_utf8_lossy(scheme).to_ascii_lowercase(),
        public_part(rest)
    ))
}

/// Where a request goes, and as whom. It has no `Debug`, so that its secrets are not printed by mistake.
#[derive(Clone)]
pub(super) struct Target {
    /// Without the user and the password.
    pub(super) uri: Uri,
    pub(super) authorization: Option<HeaderValue>,
}

impl Target {
    pub(super) fn parse(url: &[u8]) -> Option<Target> {
        let (scheme, rest) = split_http_scheme(url)?;
        let Parts { user, host, target } = Parts::of(rest)?;
        let slash = if target.starts_with(b"/") { "" } else { "/" };
        let uri = format!("{scheme}://{host}{slash}{}", percent_encode(target, UNSAFE));
        let authorization = user.and_then(|user| {
            let mut pair: Vec<u8> = percent_decode(user).collect();
            pair.extend((!user.contains(&b':')).then_some(b':'));
            format!("Basic {}", STANDARD.encode(pair)).try_into().ok()
        });
        Some(Target { uri: uri.parse().ok()?, authorization })
    }

    /// Where a redirect's `location` leads from here.
    pub(super) fn join(&self, location: &[u8]) -> Option<Target> {
        // A whole URL may be signed, and so keeps even its `..`.
        if split_http_scheme(location).is_some() {
            return Target::parse(location);
        }
        // Servers send `|`, `[` and more that RFC 3986 forbids.
        let location = IriRef::parse_unchecked(percent_encode(location, UNSAFE).to_string());
        let joined = IriRef::parse_unchecked(self.uri.to_string()).resolve_unchecked(&location);
        Target::parse(joined.as_bytes())
    }

    /// Takes `other`'s if it has none of its own, and the same scheme, host and port.
    pub(super) fn inherit_password(&mut self, other: &Target) {
        let origin = |uri: &Uri| {
            let port = uri.port_u16().unwrap_or(if is_secure(uri) { 443 } else { 80 });
            (is_secure(uri), uri.host().map(str::to_ascii_lowercase), port)
        };
        if self.authorization.is_none() && origin(&self.uri) == origin(&other.uri) {
            self.authorization.clone_from(&other.authorization);
        }
    }
}

pub(super) fn is_secure(uri: &Uri) -> bool {
    uri.scheme() == Some(&Scheme::HTTPS)
}

/// What follows a URL's `://`.
struct Parts<'a> {
    /// With any password.
    user: Option<&'a [u8]>,
    /// With any port.
    host: &'a str,
    /// The path and the query.
    target: &'a [u8],
}

impl Parts<'_> {
    /// `None` without a sound host and port. That is also how a password with a `/` in it looks.
    fn of(rest: &[u8]) -> Option<Parts<'_>> {
        let rest = before_any(rest, b"#");
        let (authority, target) = rest.split_at(before_any(rest, b"/?").len());
        let at_sign = memchr::memrchr(b'@', authority);
        let host = str::from_utf8(&authority[at_sign.map_or(0, |at| at + 1)..]).ok()?;
        let port = host.rsplit(']').next()?.split_once(':').map(|(_, port)| port);
        let is_sound = !host.is_empty() && port.is_none_or(|port| port.parse::<u16>().is_ok());
        is_sound.then(|| Parts { user: at_sign.map(|at| &authority[..at]), host, target })
    }
}

fn split_scheme(word: &[u8]) -> Option<(&[u8], &[u8])> {
    memchr::memmem::find(word, b"://").map(|at| (&word[..at], &word[at + 3..]))
}

fn split_http_scheme(word: &[u8]) -> Option<(&'static str, &[u8])> {
    let (scheme, rest) = split_scheme(word)?;
    let is_it = |name: &&str| scheme.eq_ignore_ascii_case(name.as_bytes());
    Some((["http", "https"].into_iter().find(is_it)?, rest))
}

fn before_any<'a>(bytes: &'a [u8], ends: &[u8]) -> &'a [u8] {
    bytes.split(|byte| ends.contains(byte)).next().unwrap_or_default()
}

/// What may be printed of `rest`, which follows a URL's `://`.
fn public_part(rest: &[u8]) -> String {
    match Parts::of(rest) {
        Some(Parts { host, target, .. }) => {
            format!("{host}{}", String::from_utf8_lossy(before_any(target, b"?")))
        }
        None if rest.contains(&b'@') => "...".into(),
        None => String::from_utf8_lossy(before_any(rest, b"?#")).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_no_secret_and_a_request_keeps_the_spelling() {
        for (operand, name, uri) in [
            (
                "https://h/a%2Fb+c.skz?X=s%2B&y",
                "https://h/a%2Fb+c.skz",
                "https://h/a%2Fb+c.skz?X=s%2B&y",
            ),
            ("HTTP://u:p@ss@[::1]:80/a b#f", "http://[::1]:80/a b", "http://[::1]:80/a%20b"),
            ("http://h?s", "http://h", "http://h/?s"),
            ("http://h/@a/../\u{e9}", "http://h/@a/../\u{e9}", "http://h/@a/../%C3%A9"),
            ("https://u:p/ss@h/a", "https://...", ""),
            ("https://u:p#ss@h/a", "https://...", ""),
            ("https://h:x/a?s", "https://h:x/a", ""),
            ("http://", "http://", ""),
        ] {
            let target = Target::parse(operand.as_bytes());
            assert_eq!(without_secrets(operand).unwrap(), name);
            assert_eq!(target.map_or(String::new(), |it| it.uri.to_string()), uri);
        }
        let basic = |url: &str| Target::parse(url.as_bytes()).unwrap().authorization;
        assert_eq!(
            basic("http://a:b%2F@h/").unwrap(),
            format!("Basic {}", STANDARD.encode("a:b/"))
        );
        assert!(basic("http://h/a@b").is_none());
    }

    #[test]
    fn any_location_gives_a_url_or_none() {
        let base = Target::parse(b"http://h/a/b?q").unwrap();
        let parts =
            ["/", "//", ":", "..", ".", "?", "#", "@", "[", "]", "h", "\u{e9}", "http:", " "];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let location: String =
                (0..random.usize(..7)).map(|_| random.choice(parts).unwrap()).collect();
            let Some(Target { uri, .. }) = base.join(location.as_bytes()) else { continue };
            assert!(uri.scheme() == Some(&Scheme::HTTP) && uri.host().is_some(), "{location}");
        }
    }
}
