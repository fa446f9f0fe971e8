//! Which proxy a request goes through, by the variables that curl reads.
//!
//! hyper-util's matcher is not used, since it takes a value that it cannot parse for no proxy.

use std::env;
use std::net::IpAddr;

use hyper::Uri;
use hyper::header::HeaderValue;
use ipnet::IpNet;

use super::retry::Fault;
use super::url::{Target, is_secure};

pub(super) struct Proxy {
    /// The one that names it.
    pub(super) variable: &'static str,
    pub(super) uri: Uri,
    pub(super) authorization: Option<HeaderValue>,
}

impl Proxy {
    /// Fails if one is named for `uri` that we cannot use: the request must not go around it.
    pub(super) fn of(uri: &Uri) -> Result<Option<Proxy>, Fault> {
        let own: &[_] = match is_secure(uri) {
            true => &["https_proxy", "HTTPS_PROXY"],
            // In a CGI program, `HTTP_PROXY` is whatever its client has sent as `Proxy:`.
            false if env::var_os("REQUEST_METHOD").is_some() => &["http_proxy"],
            false => &["http_proxy", "HTTP_PROXY"],
        };
        let named = first_set(own).or_else(|| first_set(&["all_proxy", "ALL_PROXY"]));
        let exempt = first_set(&["no_proxy", "NO_PROXY"]).unwrap_or_default().1;
        let is_exempt =
            is_listed(uri.host().unwrap_or_default(), &String::from_utf8_lossy(&exempt));
        let Some((variable, value)) = named.filter(|_| !is_exempt) else { return Ok(None) };
        let has_scheme = memchr::memmem::find(&value, b"://").is_some();
        let url = [if has_scheme { &b""[..] } else { b"http://" }, value.trim_ascii()].concat();
        match Target::parse(&url) {
            Some(Target { uri, authorization }) => Ok(Some(Proxy { variable, uri, authorization })),
            None => Err(Fault::lasting(format!(
                "cannot use the proxy in {variable}: {}",
                match url.to_ascii_lowercase().starts_with(b"socks") {
                    true => "SOCKS is not supported",
                    false => "it is not a valid http:// or https:// URL",
                }
            ))),
        }
    }
}

/// With its value, which is not empty.
fn first_set(variables: &[&'static str]) -> Option<(&'static str, Vec<u8>)> {
    let mut values =
        variables.iter().filter_map(|&it| Some((it, env::var_os(it)?.into_encoded_bytes())));
    values.find(|(_, value)| !value.is_empty())
}

/// Whether `list`, a value of `NO_PROXY`, has the host, a domain above it or a network around it.
fn is_listed(host: &str, list: &str) -> bool {
    let bare =
        |name: &str| name.trim_start_matches("*.").trim_matches(['.', '[', ']']).to_lowercase();
    let host = bare(host);
    let mut entries = list.split(|it: char| it == ',' || it.is_whitespace()).map(bare);
    entries.any(|entry| match host.parse::<IpAddr>() {
        _ if entry == "*" => true,
        Ok(address) => {
            entry.parse() == Ok(address)
                || entry.parse().is_ok_and(|it: IpNet| it.contains(&address))
        }
        Err(_) => host == entry || host.ends_with(&format!(".{entry}")),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_proxy_lists_domains_addresses_and_networks() {
        for (list, listed, unlisted) in [
            ("a.test", "a.test A.Test. b.c.a.test", "ba.test a.test.b test"),
            (".a.test., *.b.test", "a.test x.a.test x.b.test", "xa.test xb.test"),
            (" a.test\tb.test ,, c.test ", "a.test b.test c.test", "d.test d.test."),
            ("10.1.2.3/16,192.0.2.1", "10.1.0.0 10.1.255.9 192.0.2.1", "10.2.0.0 192.0.2.10"),
            ("0.2.1,10.0.0.0/33", "", "192.0.2.1 10.0.0.0"),
            ("0:0::1,[fd00::2],fc00::/16", "[::1] [FD00::2] [fc00::9]", "[::2] 0.0.0.1"),
            ("*", "a.test 192.0.2.1 [::1]", ""),
            ("", "", "a.test a.test. 192.0.2.1"),
        ] {
            assert!(listed.split_whitespace().all(|host| is_listed(host, list)), "{list}");
            assert!(!unlisted.split_whitespace().any(|host| is_listed(host, list)), "{list}");
        }
    }
}
