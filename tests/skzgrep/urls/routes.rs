//! Redirects and proxies: where a request goes, and which secrets go with it.

use super::{ARCHIVE, READERS, TEXT, ask};
use crate::scratch::Outcome;
use crate::server::{Answer, Ending, Request, Server};
use crate::support::string;

/// `me:p^@ss`, as in a URL and in a request.
const USER: &str = "me:p^%40ss@";
const BASIC: &str = "Basic bWU6cF5Ac3M=";

fn store(scheme: &'static str) -> Server {
    Server::speaking(scheme, |request| Answer::ranged(request, &ARCHIVE))
}

fn redirect(location: &str) -> Answer {
    Answer::new(302, "moved").with("location", location)
}

fn redirecting(scheme: &'static str, location: String) -> Server {
    Server::speaking(scheme, move |_| redirect(&location))
}

fn with_user(url: &str) -> String {
    url.replace("://", &format!("://{USER}"))
}

/// The server has had requests, and each had this value of the field.
#[track_caller]
fn assert_all_had(server: &Server, name: &str, value: Option<&str>) {
    let requests = server.take_log().0;
    assert!(
        !requests.is_empty() && requests.iter().all(|it| it.field(name) == value),
        "{requests:?}"
    );
}

#[test]
fn a_location_is_resolved_as_curl_does() {
    for (location, target) in [
        ("?b=2", "/d/e/f?b=2"),
        ("g", "/d/e/g"),
        ("../g h?i=j%2F#k", "/d/g%20h?i=j%2F"),
        ("./", "/d/e/"),
        ("../../../\u{e9}", "/%C3%A9"),
        ("/g?to=http://h/../[i]|'", "/g?to=http://h/../[i]|'"),
        ("//HOST?g", "/?g"),
        ("HTTP://HOST/g h", "/g%20h"),
    ] {
        for status in [301, 302, 303, 307, 308] {
            let server = Server::new(move |request| match request.number {
                0 => redirect(&location.replace("HOST", request.field("host").unwrap()))
                    .with_status(status),
                _ => Answer::new(200, "a\n"),
            });
            assert_eq!(
                ask(&server, &format!("skzgrep a '{}/d/e/f?a=1'", server.origin)).text(),
                "a\n"
            );
            assert_eq!(server.take_log().0[1].line, format!("GET {target} HTTP/1.1"));
        }
    }
}

#[test]
fn a_url_is_sent_as_it_is_spelled() {
    let server = store("https");
    ask(&server, "skz -t \"URL/.././%2e//a%2fb+?c='%7e'&d\"").ok();
    assert_eq!(server.take_log().0[0].line, "GET /f/.././%2e//a%2fb+?c='%7e'&d HTTP/1.1");
}

#[test]
fn a_redirect_that_leads_nowhere_is_named_without_its_secret() {
    for (location, message) in [
        ("/f?SECRET", "redirects more than 10 times"),
        ("ftp://127.0.0.1/SECRET", "redirects to no valid"),
        ("http://[SECRET", "redirects to no valid"),
    ] {
        let outcome = ask(&redirecting("http", location.into()), "skzgrep a URL");
        assert!(!outcome.stderr().contains("SECRET"));
        outcome.says(2, message);
    }
    ask(&Server::new(|_| Answer::new(302, "")), "skzgrep a URL").says(2, "HTTP status 302");
}

#[test]
fn a_password_goes_only_to_its_own_scheme_host_and_port() {
    // Each server first redirects to itself.
    let hopping = |scheme, last: Box<dyn Fn(&Request) -> Answer + Send + Sync>| {
        Server::speaking(
            scheme,
            move |it| if it.line.contains("?hop") { last(it) } else { redirect("?hop") },
        )
    };
    for (from, to) in [("http", "http"), ("http", "https"), ("https", "https")] {
        for reader in READERS {
            let store = hopping(to, Box::new(|it| Answer::ranged(it, &ARCHIVE)));
            let location = store.url();
            let front = hopping(from, Box::new(move |_| redirect(&location)));
            assert!(ask(&front, &reader.replace("URL", &with_user(&front.url()))).ok() == *TEXT);
            assert_all_had(&front, "authorization", Some(BASIC));
            assert_all_had(&store, "authorization", None);
        }
    }
    let renaming =
        Server::new(|request| match request.field("host").unwrap().split_once("127.0.0.1") {
            Some((_, port)) => redirect(&format!("//localhost{port}/f")),
            None => Answer::new(200, format!("{:?}\n", request.field("authorization"))),
        });
    assert_eq!(
        ask(&renaming, &format!("skzgrep '' {}", with_user(&renaming.url()))).text(),
        "None\n"
    );

    let store = store("http");
    ask(&redirecting("http", with_user(&store.url())), "skz -t URL").ok();
    assert_all_had(&store, "authorization", Some(BASIC));
}

#[test]
fn no_redirect_leads_from_https_to_http_however_the_chain_began() {
    let plain = store("http");
    let secure = redirecting("https", format!("{}?SECRET", plain.url()));
    for first in [&redirecting("http", secure.url()), &secure] {
        READERS.iter().for_each(|it| _ = ask(first, it).says(2, "redirects from https to http"));
    }
    assert!(plain.take_log().0.is_empty());
}

#[test]
fn a_certificate_must_be_for_the_host() {
    let server = store("https");
    let line = format!("skzgrep a {}", server.url().replace("127.0.0.1", "localhost"));
    ask(&server, &line).says(2, "certificate");
    assert!(server.take_log().0.is_empty());
}

/// It opens tunnels, and answers other requests itself.
fn proxy(scheme: &'static str) -> Server {
    Server::speaking(scheme, |request| match request.line.strip_prefix("CONNECT 127.0.0.1:") {
        Some(rest) => {
            let port = rest.split_once(' ').unwrap().0.parse().unwrap();
            Answer::new(200, "").without("content-length").ending(Ending::Tunnel(port))
        }
        None => Answer::ranged(request, &ARCHIVE),
    })
}

/// Runs `line` with no other variable about proxies than those that it sets.
fn ask_with_proxies(server: &Server, line: &str) -> Outcome {
    let names = "http_proxy https_proxy all_proxy no_proxy";
    ask(server, &format!("unset {names} {}; {line}", names.to_uppercase()))
}

#[test]
fn http_goes_to_a_proxy_by_a_plain_request_and_https_by_a_tunnel() {
    for reader in READERS {
        for proxy in [proxy("http"), proxy("https")] {
            let server = store("http");
            let line = format!("http_proxy={} {reader}?q", with_user(&proxy.origin));
            assert!(ask_with_proxies(&server, &line).ok() == *TEXT);
            for request in proxy.take_log().0 {
                assert_eq!(request.line, format!("GET {}?q HTTP/1.1", server.url()));
                assert_eq!(request.field("proxy-authorization"), Some(BASIC));
            }
            assert!(server.take_log().0.is_empty());
        }
        let (proxy, server) = (proxy("http"), store("https"));
        let line = format!("https_proxy={} {reader}", with_user(&proxy.origin));
        assert!(ask_with_proxies(&server, &line).ok() == *TEXT);
        assert_all_had(&proxy, "proxy-authorization", Some(BASIC));
        assert_all_had(&server, "proxy-authorization", None);
    }
}

#[test]
fn each_scheme_has_its_own_variable_and_no_proxy_exempts() {
    let (proxy, servers) = (proxy("http"), [store("http"), store("https")]);
    // Whether each of the two schemes goes through the proxy.
    for (variables, expected) in [
        ("http_proxy=@", [true, false]),
        ("HTTP_PROXY=http://@/", [true, false]),
        ("HTTP_PROXY=@ REQUEST_METHOD=GET", [false, false]),
        ("https_proxy=@", [false, true]),
        ("https_proxy= HTTPS_PROXY=@", [false, true]),
        ("ALL_PROXY=@", [true, true]),
        ("all_proxy=socks5://@ http_proxy=@ https_proxy=@ HTTPS_PROXY=socks5://@", [true, true]),
        ("all_proxy=@ NO_PROXY='a.test, 127.0.0.1'", [false, false]),
        ("all_proxy=socks5://@ no_proxy=127.0.0.0/8", [false, false]),
        ("all_proxy=@ no_proxy=127.0.1.0/24,0.0.1", [true, true]),
    ] {
        let line = variables.replace('@', &proxy.origin[7..]) + " skz -t URL";
        let is_proxied = |server| {
            ask_with_proxies(server, &line).ok();
            !proxy.take_log().0.is_empty()
        };
        assert_eq!(servers.each_ref().map(is_proxied), expected, "{variables}");
    }
}

#[test]
fn after_a_redirect_the_proxy_is_chosen_anew_and_keeps_its_password() {
    let store = store("https");
    let proxy = redirecting("http", store.url());
    let line = format!("http_proxy={} skz -t URL", with_user(&proxy.origin));
    ask_with_proxies(&Server::of(b""), &line).ok();
    assert_all_had(&proxy, "proxy-authorization", Some(BASIC));
    assert_all_had(&store, "proxy-authorization", None);
}

#[test]
fn a_proxy_that_cannot_be_used_is_named_and_never_bypassed() {
    let refusing = Server::new(|_| Answer::new(407, ""));
    let dropping = Server::new(|_| Answer::new(200, "").ending(Ending::ClosedAtOnce));
    let (refusing, dropping) = (&refusing.origin[7..], &dropping.origin[7..]);
    for (server, unauthorized) in
        [(store("http"), "HTTP status 407"), (store("https"), "authorization required")]
    {
        for (value, message) in [
            (
                format!("socks5h://me:SECRET@{refusing}"),
                "proxy in ALL_PROXY: SOCKS is not supported",
            ),
            (format!("ftp://me:SECRET@{refusing}"), "proxy in ALL_PROXY: it is not a valid"),
            (format!("http://me:SECRET/@{refusing}"), "proxy in ALL_PROXY: it is not a valid"),
            ("me:SECRET@127.0.0.1:99999".into(), "proxy in ALL_PROXY: it is not a valid"),
            (format!("me:SECRET@{refusing}"), unauthorized),
            (format!("me:SECRET@{dropping}"), ", through the proxy in ALL_PROXY"),
        ] {
            for reader in READERS {
                let line = format!("ALL_PROXY={value} {reader}?SECRET --retries 0");
                let outcome = ask_with_proxies(&server, &line);
                assert!(!outcome.stderr().contains("SECRET"));
                assert_eq!(string(outcome.says(2, message)), "");
            }
        }
        assert!(server.take_log().0.is_empty());
    }
}
