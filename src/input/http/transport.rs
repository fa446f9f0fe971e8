//! One request and its answer, by hyper, for callers that block.
//!
//! hyper sends a URL as it is spelled, which a signature needs. The clients built on it normalise.

use std::error::Error;
use std::io::{self, ErrorKind, Read};
use std::pin::pin;
use std::sync::LazyLock;
use std::sync::atomic::Ordering;
use std::time::Duration;
use std::{future, iter, thread};

use futures_util::future::{Either, select};
use http_body_util::{BodyExt, Empty};
use hyper::body::{Body, Buf, Bytes, Incoming};
use hyper::http::Extensions;
use hyper::{HeaderMap, Request, Uri, header};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::capture_connection;
use hyper_util::rt::TokioExecutor;
use tokio::runtime::{self, Handle};

use super::connector::{Connector, WasUsed};
use super::proxy::Proxy;
use super::retry::Fault;
use super::url::is_secure;
use crate::escape::escaped;

pub(super) type Response = hyper::Response<Payload>;

/// The most that one read from a connection brings, and that an answer's head may have.
const BUFFER_LEN: usize = 128 << 10;
const MAX_FIELDS: usize = 500;
/// To one host. A few searches may each have 16 requests in flight.
const MAX_IDLE_CONNECTIONS: usize = 64;

/// The first request starts its thread, which does the work of all connections.
static RUNTIME: LazyLock<io::Result<Handle>> = LazyLock::new(|| {
    let runtime = runtime::Builder::new_current_thread().enable_io().enable_time().build()?;
    let handle = runtime.handle().clone();
    thread::Builder::new().spawn(move || runtime.block_on(future::pending::<()>()))?;
    Ok(handle)
});

static POOL: LazyLock<Client<Connector, Empty<Bytes>>> = LazyLock::new(|| {
    Client::builder(TokioExecutor::new())
        .pool_max_idle_per_host(MAX_IDLE_CONNECTIONS)
        .http1_max_buf_size(BUFFER_LEN)
        .http1_max_headers(MAX_FIELDS)
        .http1_title_case_headers(true)
        .http1_allow_obsolete_multiline_headers_in_responses(true)
        .http1_allow_spaces_after_header_name_in_responses(true)
        .build(Connector)
});

/// `timeout` holds for connecting, then for the answer's head, and then for each read of its body.
pub(super) fn get(uri: &Uri, mut fields: HeaderMap, timeout: Duration) -> Result<Response, Fault> {
    let proxy = Proxy::of(uri)?;
    // What is sent inside a tunnel reaches the server.
    if let Some(Proxy { authorization: Some(value), .. }) = &proxy
        && !is_secure(uri)
    {
        fields.insert(header::PROXY_AUTHORIZATION, value.clone());
    }
    let mut request = Request::new(Empty::new());
    (*request.uri_mut(), *request.headers_mut()) = (uri.clone(), fields);
    let response = exchange(&request, timeout).map_err(|mut fault| {
        fault.cause.extend(proxy.map(|it| format!(", through the proxy in {}", it.variable)));
        fault
    })?;
    Ok(response.map(|body| Payload {
        len: body.size_hint().exact(),
        body,
        chunk: Bytes::new(),
        timeout,
    }))
}

/// A server may close a kept connection at any moment, so a failure on one is no failed attempt.
fn exchange(
    request: &Request<Empty<Bytes>>,
    timeout: Duration,
) -> Result<hyper::Response<Incoming>, Fault> {
    loop {
        let mut request = request.clone();
        let mut connection = capture_connection(&mut request);
        let answer = {
            let connected = pin!(async { _ = connection.wait_for_connection_metadata().await });
            match wait(timeout, select(POOL.request(request), connected))? {
                Either::Left((answer, _)) => answer,
                Either::Right(((), answer)) => wait(timeout, answer)?,
            }
        };
        let mut extras = Extensions::new();
        connection.connection_metadata().iter().for_each(|it| it.get_extras(&mut extras));
        let was_kept = extras.get().is_some_and(|WasUsed(it)| it.swap(true, Ordering::Relaxed));
        if answer.is_ok() || !was_kept {
            return answer.map_err(|error| fault(&error));
        }
    }
}

fn wait<F: Future>(timeout: Duration, future: F) -> Result<F::Output, Fault> {
    let runtime = RUNTIME.as_ref().map_err(|error| fault(error))?;
    runtime.block_on(async { tokio::time::timeout(timeout, future).await }).map_err(|_| timed_out())
}

/// An answer's body, without its framing.
pub(super) struct Payload {
    /// If the head tells it.
    pub(super) len: Option<u64>,
    body: Incoming,
    /// What has arrived and is not read yet.
    chunk: Bytes,
    timeout: Duration,
}

impl Payload {
    /// Gives 0 only at a proper end: not after a reset, nor after TLS without its closing alert.
    pub(super) fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Fault> {
        while self.chunk.is_empty() {
            let Some(frame) = wait(self.timeout, self.body.frame())? else { return Ok(0) };
            self.chunk = frame.map_err(|error| fault(&error))?.into_data().unwrap_or_default();
        }
        let len = self.chunk.len().min(buffer.len());
        self.chunk.copy_to_slice(&mut buffer[..len]);
        Ok(len)
    }
}

impl Read for Payload {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(Payload::read(self, buffer)?)
    }
}

fn timed_out() -> Fault {
    Fault { kind: ErrorKind::TimedOut, ..Fault::passing("timed out") }
}

/// None of these errors quotes a URL.
fn fault(error: &(dyn Error + 'static)) -> Fault {
    let causes = iter::successors(Some(error), |&it| match it.downcast_ref::<io::Error>() {
        // Its `source` skips the error that it wraps.
        Some(error) => error.get_ref().map(|it| it as _),
        None => it.source(),
    });
    let mut deepest = error;
    for cause in causes {
        match cause.downcast_ref::<hyper::Error>() {
            Some(it) if it.is_parse() => {
                return Fault::lasting(format!("the server's answer is not valid HTTP: {it}"));
            }
            Some(it) if it.is_incomplete_message() || it.is_canceled() || it.is_closed() => {
                return Fault::broken();
            }
            _ => {}
        }
        match cause.downcast_ref().map(io::Error::kind) {
            Some(ErrorKind::TimedOut) => return timed_out(),
            Some(ErrorKind::ConnectionRefused) => {
                return Fault::passing("the connection was refused");
            }
            Some(
                ErrorKind::ConnectionReset
                | ErrorKind::ConnectionAborted
                | ErrorKind::BrokenPipe
                | ErrorKind::NotConnected
                | ErrorKind::UnexpectedEof,
            ) => return Fault::broken(),
            _ => deepest = cause,
        }
    }
    Fault::lasting(escaped(deepest.to_string()))
}
