//! Opening a connection for hyper: to a server, to a proxy, or through a proxy's tunnel.

use std::error::Error;
use std::io;
use std::pin::Pin;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};
use std::task::{Context, Poll};

use hyper::Uri;
use hyper::rt::{Read, ReadBufCursor, Write};
use hyper_rustls::HttpsConnector;
use hyper_util::client::legacy::connect::proxy::Tunnel;
use hyper_util::client::legacy::connect::{Connected, Connection, HttpConnector};
use rustls::ClientConfig;
use rustls_platform_verifier::BuilderVerifierExt;
use tower_service::Service;

use super::proxy::Proxy;
use super::url::is_secure;

type AnyError = Box<dyn Error + Send + Sync>;

/// Making it reads the system's roots, which `http` alone does not need.
static TLS: LazyLock<Result<Arc<ClientConfig>, rustls::Error>> = LazyLock::new(|| {
    #[allow(deprecated, reason = "rustls's other provider slows the start of every run")]
    let provider = rustls::crypto::ring::default_provider();
    let builder = ClientConfig::builder_with_provider(provider.into());
    let builder = builder.with_safe_default_protocol_versions()?.with_platform_verifier()?;
    Ok(builder.with_no_client_auth().into())
});

#[derive(Clone)]
pub(super) struct Connector;

impl Service<Uri> for Connector {
    type Response = Link;
    type Error = AnyError;
    type Future = Pin<Box<dyn Future<Output = Result<Link, AnyError>> + Send>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), AnyError>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, uri: Uri) -> Self::Future {
        Box::pin(connect(uri))
    }
}

async fn connect(uri: Uri) -> Result<Link, AnyError> {
    match Proxy::of(&uri).map_err(io::Error::from)? {
        None => Ok(Link { stream: dial(uri).await?, is_to_proxy: false }),
        Some(proxy) if !is_secure(&uri) => {
            Ok(Link { stream: dial(proxy.uri).await?, is_to_proxy: true })
        }
        Some(proxy) => {
            let mut tunnel = Tunnel::new(proxy.uri, with_tls(tcp())?);
            if let Some(authorization) = proxy.authorization {
                tunnel = tunnel.with_auth(authorization);
            }
            Ok(Link { stream: Box::new(with_tls(tunnel)?.call(uri).await?), is_to_proxy: false })
        }
    }
}

async fn dial(uri: Uri) -> Result<Box<dyn Stream>, AnyError> {
    Ok(match is_secure(&uri) {
        true => Box::new(with_tls(tcp())?.call(uri).await?),
        false => Box::new(tcp().call(uri).await?),
    })
}

fn tcp() -> HttpConnector {
    let mut connector = HttpConnector::new();
    connector.enforce_http(false);
    connector.set_nodelay(true);
    connector
}

/// Adds TLS to the connections for `https`.
fn with_tls<T>(connector: T) -> Result<HttpsConnector<T>, rustls::Error> {
    Ok((connector, TLS.clone()?).into())
}

trait Stream: Read + Write + Send + Unpin {}

impl<T: Read + Write + Send + Unpin> Stream for T {}

pub(super) struct Link {
    stream: Box<dyn Stream>,
    /// A request on it names the whole URL.
    is_to_proxy: bool,
}

/// Whether a request on the connection has come to an end before.
#[derive(Clone, Default)]
pub(super) struct WasUsed(pub(super) Arc<AtomicBool>);

impl Connection for Link {
    fn connected(&self) -> Connected {
        Connected::new().proxy(self.is_to_proxy).extra(WasUsed::default())
    }
}

type Polled<T> = Poll<io::Result<T>>;

impl Read for Link {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context, buffer: ReadBufCursor) -> Polled<()> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl Write for Link {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Polled<usize> {
        Pin::new(&mut self.stream).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Polled<()> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Polled<()> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}
