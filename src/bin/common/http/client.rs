//! Sending one request, and telling whether its failure may pass.

use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use ureq::config::RedirectAuthHeaders;
use ureq::http::{StatusCode, header};
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Body};

use super::object::Object;
use super::retry::Fault;
use super::url::Url;
use super::version::Version;
use super::{CONCURRENCY, Download};
use crate::common::escape::escaped;
use crate::common::modified::recorded_in;
use crate::common::size::duration;

pub(super) type Response = ureq::http::Response<Body>;

/// How patient a request is.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct HttpFlags {
    /// Give up a request for a URL if the server is silent for this long
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = timeout)]
    pub timeout: Duration,

    /// Repeat a request up to N times after a time-out, a broken connection or a status 429 or 5xx
    #[arg(long, value_name = "N", default_value_t = HttpFlags::default().retries)]
    pub retries: u8,
}

impl Default for HttpFlags {
    fn default() -> HttpFlags {
        HttpFlags { timeout: Duration::from_secs(10), retries: 5 }
    }
}

fn timeout(text: &str) -> Result<Duration, String> {
    duration(text).and_then(|it| if it.is_zero() { Err("it cannot be 0".into()) } else { Ok(it) })
}

/// Its clones share their connections.
#[derive(Clone, Debug)]
pub struct Client {
    pub(super) flags: HttpFlags,
    /// For `http`, and for `https`, which follows no redirect to the former.
    agents: Arc<[OnceLock<Agent>; 2]>,
}

impl Client {
    pub fn new(flags: HttpFlags) -> Client {
        Client { flags, agents: Arc::default() }
    }

    /// A search of the object will have `concurrency` requests in flight.
    pub fn open(&self, url: &Url, concurrency: usize) -> io::Result<Download> {
        Object::open(self, url, concurrency).map(|(object, body)| Download::new(object, body))
    }

    /// When the object was last modified, or now if the server does not tell.
    pub fn last_written(&self, url: &Url) -> Option<SystemTime> {
        let object = self.open(url, 1).ok()?.object;
        Some(recorded_in(object.head()).or(object.modified()).unwrap_or_else(SystemTime::now))
    }

    /// Gives an answer with status 200, 206 or, to a range without a `version`, 416.
    pub(super) fn get(
        &self,
        url: &Url,
        range: Option<Range<u64>>,
        version: Option<&Version>,
    ) -> Result<Response, Fault> {
        let uri = url.uri.as_ref().ok_or_else(|| Fault::lasting("not a valid URL"))?;
        // Offsets must be those of the object as it is stored.
        let mut request = self.agent(uri.scheme_str() == Some("https")).get(uri);
        request = request.header(header::ACCEPT_ENCODING, "identity");
        // S3 takes only one range in a request, and Azure by default only one that has both ends.
        if let Some(Range { start, end }) = range {
            request = request.header(header::RANGE, format!("bytes={start}-{}", end - 1));
        }
        if let Some((name, value)) = version.and_then(Version::condition) {
            request = request.header(name, value);
        }
        if let Some(authorization) = &url.authorization {
            request = request.header(header::AUTHORIZATION, authorization);
        }
        let response = request.call()?;
        match response.status() {
            StatusCode::OK => check_coding(response),
            StatusCode::PARTIAL_CONTENT if range.is_some() => check_coding(response),
            StatusCode::PRECONDITION_FAILED if version.is_some() => Err(Fault::changed()),
            StatusCode::RANGE_NOT_SATISFIABLE if range.is_some() => {
                version.map_or(Ok(response), |_| Err(Fault::changed()))
            }
            _ => Err(refusal(response)),
        }
    }

    fn agent(&self, is_secure: bool) -> &Agent {
        self.agents[usize::from(is_secure)].get_or_init(|| {
            #[allow(deprecated, reason = "rustls's other provider slows the start of every run")]
            let provider = rustls::crypto::ring::default_provider();
            let tls = TlsConfig::builder()
                .root_certs(RootCerts::PlatformVerifier)
                .unversioned_rustls_crypto_provider(provider.into());
            let timeout = Some(self.flags.timeout);
            Agent::config_builder()
                .tls_config(tls.build())
                .https_only(is_secure)
                .http_status_as_error(false)
                .user_agent(concat!("skz/", env!("CARGO_PKG_VERSION")))
                .redirect_auth_headers(RedirectAuthHeaders::SameHost)
                .max_idle_connections(4 * CONCURRENCY)
                .max_idle_connections_per_host(4 * CONCURRENCY)
                .timeout_connect(timeout)
                .timeout_send_request(timeout)
                .timeout_recv_response(timeout)
                .timeout_per_read(timeout)
                .build()
                .new_agent()
        })
    }
}

pub(super) fn field(response: &Response, name: header::HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

/// An object may be stored under a coding. Most are told by their content, as any file's format is.
fn check_coding(response: Response) -> Result<Response, Fault> {
    match field(&response, header::CONTENT_ENCODING) {
        Some(coding) if coding.eq_ignore_ascii_case("br") => {
            Err(Fault::lasting("cannot read the brotli format that the server sends"))
        }
        _ => Ok(response),
    }
}

fn refusal(response: Response) -> Fault {
    let status = response.status();
    let wait = field(&response, header::RETRY_AFTER).and_then(|text| {
        let until = || httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok();
        text.parse().map(Duration::from_secs).ok().or_else(until)
    });
    let mut cause = format!("HTTP status {}", status.as_u16());
    cause.extend(status.canonical_reason().map(|reason| format!(" {reason}")));
    cause.extend(error_code(response).map(|code| format!(" ({code})")));
    let kind = match status {
        StatusCode::NOT_FOUND | StatusCode::GONE => ErrorKind::NotFound,
        StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => ErrorKind::PermissionDenied,
        _ => ErrorKind::Other,
    };
    let is_busy = matches!(status, StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS);
    Fault { kind, cause, may_pass: is_busy || status.is_server_error(), wait }
}

/// Object stores name the cause in XML. The rest of that may repeat the signature, and is not shown.
fn error_code(response: Response) -> Option<String> {
    let mut body = Vec::new();
    response.into_body().into_reader().take(4 << 10).read_to_end(&mut body).ok()?;
    let body = String::from_utf8_lossy(&body);
    let code = body.split_once("<Code>")?.1.split_once("</Code>")?.0;
    (code.len() < 64 && code.bytes().all(|byte| byte.is_ascii_alphabetic())).then(|| code.into())
}

/// Some of the client's messages quote a URL, so only those are passed on that cannot.
impl From<ureq::Error> for Fault {
    fn from(error: ureq::Error) -> Fault {
        use ureq::Error::*;
        match error {
            Timeout(_) => Fault::passing("timed out (--timeout gives the server longer)"),
            ConnectionFailed => Fault::passing("cannot connect"),
            Io(error) => match error.kind() {
                ErrorKind::TimedOut | ErrorKind::WouldBlock => {
                    Timeout(ureq::Timeout::PerRead).into()
                }
                ErrorKind::ConnectionRefused => Fault::passing("the connection was refused"),
                ErrorKind::ConnectionReset
                | ErrorKind::ConnectionAborted
                | ErrorKind::BrokenPipe
                | ErrorKind::NotConnected
                | ErrorKind::Interrupted
                | ErrorKind::UnexpectedEof => Fault::broken(),
                _ => Fault::lasting(escaped(error.to_string())),
            },
            RequireHttpsOnly(_) => Fault::lasting("the server redirects from https to http"),
            BadUri(_) | Http(_) => Fault::lasting("the URL or a redirect from it is not valid"),
            ConnectProxyFailed(_) => Fault::lasting("the proxy does not connect to the server"),
            HostNotFound | TooManyRedirects | InvalidProxyUrl | Tls(_) | Rustls(_) => {
                Fault::lasting(escaped(error.to_string()))
            }
            _ => Fault::lasting("the server's answer is not valid HTTP"),
        }
    }
}
