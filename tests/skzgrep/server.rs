//! A small HTTP server and proxy on loopback, whose answers a test can spoil.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, LazyLock, Mutex};
use std::thread;
use std::time::Duration;

use rcgen::{CertifiedKey, KeyPair};
use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};

/// Of every server with TLS.
static IDENTITY: LazyLock<CertifiedKey<KeyPair>> =
    LazyLock::new(|| rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap());

pub fn certificate() -> String {
    IDENTITY.cert.pem()
}

/// A time long past, which is a strong validator.
pub const LONG_AGO: &str = "Fri, 01 Mar 2024 10:00:00 GMT";

#[derive(Clone, Debug)]
pub struct Request {
    /// How many came before it.
    pub number: usize,
    /// How many connections came before its own.
    pub connection: usize,
    /// As in `GET /a?b HTTP/1.1`.
    pub line: String,
    fields: Vec<(String, String)>,
}

impl Request {
    pub fn field(&self, name: &str) -> Option<&str> {
        self.fields.iter().find(|field| field.0.eq_ignore_ascii_case(name)).map(|it| &*it.1)
    }

    /// The first and the last offset that it asks for.
    pub fn range(&self) -> Option<(usize, usize)> {
        let (first, last) = self.field("range")?.strip_prefix("bytes=")?.split_once('-')?;
        Some((first.parse().unwrap(), last.parse().unwrap()))
    }
}

pub struct Answer {
    pub status: u16,
    fields: Vec<(&'static str, String)>,
    pub body: Vec<u8>,
    /// Sent before the head.
    pub interim: String,
    ending: Ending,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Whole,
    /// After so many bytes of the body the connection is closed, or falls silent.
    Closed(usize),
    Silent(usize),
    /// The same before the head.
    ClosedAtOnce,
    SilentAtOnce,
    /// After so many bytes it is reset, or closed without the closing alert of TLS.
    Reset(usize),
    Dropped(usize),
    /// From then on it is joined to this port of loopback.
    Tunnel(u16),
}

impl Answer {
    pub fn new(status: u16, body: impl AsRef<[u8]>) -> Answer {
        let body = body.as_ref().to_vec();
        let fields = vec![("content-length", body.len().to_string())];
        Answer { status, fields, body, interim: String::new(), ending: Ending::Whole }
    }

    /// All of `object`, under an entity tag made of its bytes.
    pub fn whole(object: &[u8]) -> Answer {
        Answer::new(200, object).with("etag", tag_of(object))
    }

    /// As a sound object store answers.
    pub fn ranged(request: &Request, object: &[u8]) -> Answer {
        match request.field("if-match") {
            Some(tag) if tag != tag_of(object) => Answer::new(412, ""),
            _ => Answer::unconditional(request, object),
        }
    }

    /// The same, but for heeding no condition.
    pub fn unconditional(request: &Request, object: &[u8]) -> Answer {
        let Some((first, last)) = request.range() else { return Answer::whole(object) };
        if first >= object.len() {
            return Answer::new(416, "<Error><Code>InvalidRange</Code></Error>");
        }
        Answer::part(object, first, last.min(object.len() - 1))
    }

    pub fn part(object: &[u8], first: usize, last: usize) -> Answer {
        let range = format!("bytes {first}-{last}/{}", object.len());
        Answer::new(206, &object[first..=last])
            .with("content-range", range)
            .with("etag", tag_of(object))
    }

    pub fn with(self, name: &'static str, value: impl ToString) -> Answer {
        self.without(name).and(name, value)
    }

    /// Keeps any other field of that name.
    pub fn and(mut self, name: &'static str, value: impl ToString) -> Answer {
        self.fields.push((name, value.to_string()));
        self
    }

    pub fn without(mut self, name: &str) -> Answer {
        self.fields.retain(|field| field.0 != name);
        self
    }

    pub fn with_status(self, status: u16) -> Answer {
        Answer { status, ..self }
    }

    pub fn ending(self, ending: Ending) -> Answer {
        Answer { ending, ..self }
    }

    /// Without a length, only the connection's end tells the body's.
    pub fn until_closed(self) -> Answer {
        let len = self.body.len();
        self.without("content-length").with("connection", "close").ending(Ending::Closed(len))
    }
}

fn tag_of(object: &[u8]) -> String {
    format!("\"{:x}\"", crc32fast::hash(object))
}

pub struct Server {
    /// As in `http://127.0.0.1:8000`.
    pub origin: String,
    /// Each request, and the length of its answer's body.
    log: Arc<Mutex<Vec<(Request, usize)>>>,
}

impl Server {
    /// It runs until the process ends.
    pub fn new(answer: impl Fn(&Request) -> Answer + Send + Sync + 'static) -> Server {
        Server::speaking("http", answer)
    }

    pub fn speaking(
        scheme: &'static str,
        answer: impl Fn(&Request) -> Answer + Send + Sync + 'static,
    ) -> Server {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let origin = format!("{scheme}://{}", listener.local_addr().unwrap());
        let (log, answer) = (Arc::<Mutex<Vec<(Request, usize)>>>::default(), Arc::new(answer));
        let server = Server { origin, log: Arc::clone(&log) };
        thread::spawn(move || {
            for (connection, socket) in listener.incoming().flatten().enumerate() {
                let (log, answer) = (Arc::clone(&log), Arc::clone(&answer));
                thread::spawn(move || {
                    serve(&socket, scheme == "https", |request| {
                        let mut log = log.lock().unwrap();
                        let request = Request { number: log.len(), connection, ..request };
                        let answer = answer(&request);
                        log.push((request, answer.body.len()));
                        answer
                    })
                });
            }
        });
        server
    }

    pub fn of(object: &[u8]) -> Server {
        let object = object.to_vec();
        Server::new(move |request| Answer::ranged(request, &object))
    }

    pub fn url(&self) -> String {
        format!("{}/f", self.origin)
    }

    /// The requests since the last call, and how many bytes they were answered with.
    pub fn take_log(&self) -> (Vec<Request>, usize) {
        let (requests, lens): (_, Vec<_>) = self.log.lock().unwrap().drain(..).unzip();
        (requests, lens.iter().sum())
    }
}

/// Returns when either side ends the connection.
fn serve(socket: &TcpStream, is_secure: bool, answer_to: impl Fn(Request) -> Answer) -> Option<()> {
    socket.set_nodelay(true).ok()?;
    let ending = if is_secure {
        let key = PrivateKeyDer::Pkcs8(IDENTITY.signing_key.serialize_der().into());
        #[allow(deprecated, reason = "ring is the only provider that is built")]
        let config = ServerConfig::builder().with_no_client_auth();
        let config = config.with_single_cert(vec![IDENTITY.cert.der().clone()], key).unwrap();
        let mut stream = StreamOwned::new(ServerConnection::new(config.into()).unwrap(), socket);
        let ending = converse(&mut stream, answer_to)?;
        if let Ending::Closed(_) = ending {
            stream.conn.send_close_notify();
            stream.flush().ok()?;
        }
        ending
    } else {
        converse(socket, answer_to)?
    };
    match ending {
        Ending::Reset(_) => {
            rustix::net::sockopt::set_socket_linger(socket, Some(Duration::ZERO)).ok()
        }
        Ending::Tunnel(port) => {
            let other = &TcpStream::connect(("127.0.0.1", port)).ok()?;
            other.set_nodelay(true).ok()?;
            thread::scope(|scope| {
                for (mut from, mut to) in [(socket, other), (other, socket)] {
                    scope.spawn(move || {
                        (io::copy(&mut from, &mut to), to.shutdown(Shutdown::Write))
                    });
                }
            });
            Some(())
        }
        _ => Some(()),
    }
}

/// Answers requests, up to the first answer that does not end whole.
fn converse(stream: impl Read + Write, answer_to: impl Fn(Request) -> Answer) -> Option<Ending> {
    let mut stream = BufReader::new(stream);
    loop {
        let mut lines = stream.by_ref().lines().map_while(Result::ok);
        let line = lines.next()?;
        let fields =
            lines.map_while(|line| line.split_once(": ").map(|(a, b)| (a.into(), b.into())));
        let Answer { status, fields, body, interim, ending } =
            answer_to(Request { number: 0, connection: 0, line, fields: fields.collect() });
        let fields: String =
            fields.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        let head = format!("{interim}HTTP/1.1 {status} Status\r\n{fields}\r\n");
        let sent = match ending {
            Ending::Whole | Ending::Tunnel(_) => [head.as_bytes(), &body].concat(),
            Ending::Closed(len)
            | Ending::Silent(len)
            | Ending::Reset(len)
            | Ending::Dropped(len) => [head.as_bytes(), &body[..len.min(body.len())]].concat(),
            Ending::ClosedAtOnce | Ending::SilentAtOnce => Vec::new(),
        };
        stream.get_mut().write_all(&sent).and_then(|()| stream.get_mut().flush()).ok()?;
        match ending {
            Ending::Whole => {}
            Ending::Silent(_) | Ending::SilentAtOnce => {
                return io::copy(&mut stream, &mut io::sink()).ok().map(|_| ending);
            }
            _ => return Some(ending),
        }
    }
}
