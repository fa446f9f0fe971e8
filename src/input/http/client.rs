//! Asking for an object: following redirects, and telling whether a refusal may pass.

use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::time::{Duration, SystemTime};

use hyper::header::{self, HeaderValue};
use hyper::{HeaderMap, StatusCode};

use super::fields::field;
use super::retry::Fault;
use super::transport::{self, Response};
use super::url::{Target, is_secure};
use super::version::Version;
use crate::escape::escaped;

const USER_AGENT: &str = concat!("skz/", env!("CARGO_PKG_VERSION"));
const MAX_REDIRECTS: usize = 10;

/// Asks for one URL. All clients share their connections.
#[derive(Clone)]
pub(super) struct Client {
    pub(super) target: Target,
    pub(super) timeout: Duration,
    pub(super) retries: u8,
}

impl Client {
    /// Gives an answer with status 200, 203, 206 or, to a range without a `version`, 416.
    pub(super) fn get(
        &self,
        range: Option<Range<u64>>,
        version: Option<&Version>,
    ) -> Result<Response, Fault> {
        let mut fields = HeaderMap::new();
        fields.insert(header::USER_AGENT, HeaderValue::from_static(USER_AGENT));
        fields.insert(header::ACCEPT, HeaderValue::from_static("*/*"));
        // Offsets must be those of the object as it is stored.
        fields.insert(header::ACCEPT_ENCODING, HeaderValue::from_static("identity"));
        // S3 takes only one range in a request, and Azure by default only one that has both ends.
        if let Some(Range { start, end }) = range {
            let value = format!("bytes={start}-{}", end - 1).try_into();
            fields.insert(header::RANGE, value.expect("it is printable ASCII"));
        }
        fields.extend(version.and_then(Version::condition));
        let response = self.follow(&fields)?;
        match response.status() {
            StatusCode::OK
            | StatusCode::NON_AUTHORITATIVE_INFORMATION
            | StatusCode::PARTIAL_CONTENT => check_framing(response),
            StatusCode::PRECONDITION_FAILED if version.is_some() => Err(Fault::changed()),
            StatusCode::RANGE_NOT_SATISFIABLE if range.is_some() => {
                version.map_or(Ok(response), |_| Err(Fault::changed()))
            }
            _ => Err(refusal(response)),
        }
    }

    /// Gives the first answer that is no redirect.
    fn follow(&self, fields: &HeaderMap) -> Result<Response, Fault> {
        let mut target = self.target.clone();
        for _ in 0..=MAX_REDIRECTS {
            let mut fields = fields.clone();
            fields.extend(target.authorization.clone().map(|it| (header::AUTHORIZATION, it)));
            let response = transport::get(&target.uri, fields, self.timeout)?;
            let status = response.status();
            let is_redirect = status.is_redirection() && status != StatusCode::NOT_MODIFIED;
            let Some(location) = response.headers().get(header::LOCATION).filter(|_| is_redirect)
            else {
                return Ok(response);
            };
            let mut next = target.join(location.as_bytes()).ok_or_else(|| {
                Fault::lasting("the server redirects to no valid http:// or https:// URL")
            })?;
            if is_secure(&target.uri) && !is_secure(&next.uri) {
                return Err(Fault::lasting("the server redirects from https to http"));
            }
            next.inherit_password(&target);
            next.inherit_password(&self.target);
            target = next;
        }
        Err(Fault::lasting(format!("the server redirects more than {MAX_REDIRECTS} times")))
    }
}

/// hyper takes off one `chunked`, if that is named last. We offer no other transfer coding.
fn check_framing(response: Response) -> Result<Response, Fault> {
    let values = response.headers().get_all(header::TRANSFER_ENCODING).into_iter();
    let values: Vec<_> = values.map(|it| it.as_bytes().to_ascii_lowercase()).collect();
    match String::from_utf8_lossy(&values.join(&b", "[..])).as_ref() {
        _ if values.is_empty() => Ok(response),
        "chunked" => Ok(response),
        other => Err(Fault::lasting(format!(
            "the server sends Transfer-Encoding {}: cannot read that coding",
            escaped(other)
        ))),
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
    response.into_body().take(4 << 10).read_to_end(&mut body).ok()?;
    let body = String::from_utf8_lossy(&body);
    let code = body.split_once("<Code>")?.1.split_once("</Code>")?.0;
    (code.len() < 64 && code.bytes().all(|byte| byte.is_ascii_alphabetic())).then(|| code.into())
}
