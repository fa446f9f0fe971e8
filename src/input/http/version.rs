//! Which version of an object an answer belongs to, and which part of it the answer holds.
//!
//! RFC 9110 lets a client put parts together only if they share a *strong* validator (15.3.7.3): an
//! entity tag without `W/`, or a modification time a second or more before the answer's date (8.8.2.2).

use std::ops::Range;
use std::time::{Duration, SystemTime};

use hyper::StatusCode;
use hyper::header::{self, HeaderName, HeaderValue};

use super::fields::{codings, field};
use super::retry::Fault;
use super::transport::Response;

pub(super) const SECOND: Duration = Duration::from_secs(1);

pub(super) struct Version {
    tag: Option<HeaderValue>,
    pub(super) modified: Option<SystemTime>,
    /// By the server's clock, how long ago that was.
    age: Option<Duration>,
    /// Of the whole object, under its codings.
    pub(super) len: Option<u64>,
    pub(super) codings: Vec<String>,
}

impl Version {
    /// With the offsets of the answer's bytes. Their end is `u64::MAX` if it is not told.
    pub(super) fn of(response: &Response) -> Result<(Version, Range<u64>), Fault> {
        let sent = response.body().len;
        let part = field(response, header::CONTENT_RANGE).and_then(content_range);
        let (range, len) = match part {
            _ if response.status() == StatusCode::PARTIAL_CONTENT => {
                part.ok_or_else(|| Fault::lasting("the server's Content-Range is not valid"))?
            }
            // Some servers send a part with status 200, and some the whole with a part's field.
            Some((range, len)) if sent.is_none() || sent != len => (range, len),
            _ => (0..sent.unwrap_or(u64::MAX), sent),
        };
        let time = |name| httpdate::parse_http_date(field(response, name)?).ok();
        let (modified, now) = (time(header::LAST_MODIFIED), time(header::DATE));
        let age =
            modified.and_then(|it| now.unwrap_or_else(SystemTime::now).duration_since(it).ok());
        let tag = response.headers().get(header::ETAG).filter(|tag| !tag.is_empty()).cloned();
        let codings = codings(response, header::CONTENT_ENCODING);
        Ok((Version { tag, modified, age, len, codings }, range))
    }

    /// The field that has the server refuse any other version, if this one can be told from them.
    pub(super) fn condition(&self) -> Option<(HeaderName, HeaderValue)> {
        if let Some(tag) = self.strong_tag() {
            return Some((header::IF_MATCH, tag.clone()));
        }
        let modified = self.modified.filter(|_| self.age >= Some(SECOND))?;
        Some((header::IF_UNMODIFIED_SINCE, httpdate::fmt_http_date(modified).try_into().ok()?))
    }

    /// Whether it lacks a condition only because it was modified in this very second.
    pub(super) fn is_too_new(&self) -> bool {
        self.condition().is_none() && self.age.is_some()
    }

    /// A server need not heed a condition, so every answer is compared too.
    pub(super) fn differs_from(&self, later: &Version) -> bool {
        let is_other_len = self.len.zip(later.len).is_some_and(|(len, later)| len != later);
        let is_other_time = self.strong_tag().is_none()
            && self.condition().is_some()
            && self.modified != later.modified;
        is_other_len || is_other_time || self.tag != later.tag || self.codings != later.codings
    }

    fn strong_tag(&self) -> Option<&HeaderValue> {
        self.tag.as_ref().filter(|tag| !tag.as_bytes().starts_with(b"W/"))
    }
}

/// Reads `bytes FIRST-LAST/LENGTH`, where the length may be `*`.
fn content_range(text: &str) -> Option<(Range<u64>, Option<u64>)> {
    let (unit, rest) = text.split_once(' ')?;
    let (range, len) = rest.split_once('/').filter(|_| unit.eq_ignore_ascii_case("bytes"))?;
    let (first, last) = range.split_once('-')?;
    let number = |text: &str| text.parse().ok().filter(|&it: &u64| it < i64::MAX as u64);
    let range = number(first)?..number(last)? + 1;
    let len = if len == "*" { None } else { Some(number(len)?) };
    (!range.is_empty() && len.is_none_or(|len| range.end <= len)).then_some((range, len))
}
