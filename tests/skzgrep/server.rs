//! A small HTTP server on loopback, whose answers a test can spoil.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

/// A time long past, which is a strong validator.
pub const LONG_AGO: &str = "Fri, 01 Mar 2024 10:00:00 GMT";

#[derive(Clone, Debug)]
pub struct Request {
    /// How many came before it.
    pub number: usize,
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
}

impl Answer {
    pub fn new(status: u16, body: impl AsRef<[u8]>) -> Answer {
        let body = body.as_ref().to_vec();
        let fields = vec![("content-length", body.len().to_string())];
        Answer { status, fields, body, ending: Ending::Whole }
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
        let mut answer = self.without(name);
        answer.fields.push((name, value.to_string()));
        answer
    }

    pub fn without(mut self, name: &str) -> Answer {
        self.fields.retain(|field| field.0 != name);
        self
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
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let origin = format!("http://{}", listener.local_addr().unwrap());
        let (log, answer) = (Arc::<Mutex<Vec<(Request, usize)>>>::default(), Arc::new(answer));
        let server = Server { origin, log: Arc::clone(&log) };
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (log, answer) = (Arc::clone(&log), Arc::clone(&answer));
                thread::spawn(move || {
                    converse(&stream, |mut request| {
                        let mut log = log.lock().unwrap();
                        request.number = log.len();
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
fn converse(mut stream: &TcpStream, answer_to: impl Fn(Request) -> Answer) -> Option<()> {
    stream.set_nodelay(true).ok()?;
    let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
    loop {
        let line = lines.next()?;
        let fields = lines
            .by_ref()
            .map_while(|line| line.split_once(": ").map(|(a, b)| (a.into(), b.into())));
        let Answer { status, fields, body, ending } =
            answer_to(Request { number: 0, line, fields: fields.collect() });
        let fields: String =
            fields.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        let head = format!("HTTP/1.1 {status} Status\r\n{fields}\r\n");
        let sent = match ending {
            Ending::Whole => [head.as_bytes(), &body].concat(),
            Ending::Closed(len) | Ending::Silent(len) => {
                [head.as_bytes(), &body[..len.min(body.len())]].concat()
            }
            Ending::ClosedAtOnce | Ending::SilentAtOnce => Vec::new(),
        };
        stream.write_all(&sent).ok()?;
        match ending {
            Ending::Whole => {}
            Ending::Closed(_) | Ending::ClosedAtOnce => return None,
            Ending::Silent(_) | Ending::SilentAtOnce => return lines.last().map(drop),
        }
    }
}
