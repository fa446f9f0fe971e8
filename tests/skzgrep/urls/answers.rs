//! Answers that are unusual, or only look whole, and objects that grow.

use std::collections::HashSet;
use std::sync::Mutex;

use super::{ARCHIVE, READERS, TEXT, ask, serving};
use crate::server::{Answer, Ending, Request, Server};
use crate::support::packed;

/// Each gives all of a plain log.
const PLAIN_READERS: [&str; 2] = ["skzgrep '' URL", "skz -dcf URL"];

#[test]
fn a_body_without_a_length_is_whole_only_after_a_proper_close() {
    for (scheme, ending) in [
        ("http", Ending::Reset as fn(usize) -> Ending),
        ("https", Ending::Reset),
        ("https", Ending::Dropped),
    ] {
        let failing = |times: usize, len| {
            Server::speaking(scheme, move |request| {
                let answer = Answer::new(200, &*TEXT).until_closed();
                if request.number < times { answer.ending(ending(len)) } else { answer }
            })
        };
        for (reader, len) in PLAIN_READERS.iter().flat_map(|it| [(it, 0), (it, 40), (it, 200_000)])
        {
            let outcome = ask(&failing(2, len), &format!("{reader} --retries 1"));
            assert!(TEXT.starts_with(outcome.says(2, "the connection broke").trim_ascii_end()));
            assert!(ask(&failing(1, len), reader).ok() == *TEXT, "{scheme}, {len}");
        }
    }
}

#[test]
fn chunks_must_reach_their_last_and_no_other_transfer_coding_is_taken() {
    let sending = |coding: &'static str, body: &'static str| {
        Server::new(move |_| {
            Answer::new(200, body).until_closed().with("transfer-encoding", coding)
        })
    };
    let whole = "2;x=y\r\nab\r\n2\r\nc\n\r\n0\r\nTrailer: 1\r\n\r\n";
    assert_eq!(ask(&sending("Chunked", whole), "skzgrep abc URL").text(), "abc\n");
    for (coding, body, message) in [
        ("chunked", "2\r\na\n\r\n", "the connection broke"),
        ("chunked", "2\r\na\n\r\nxyz\r\n", "chunk size"),
        ("gzip, chunked", whole, "Transfer-Encoding gzip, chunked"),
        ("chunked, identity", whole, "Transfer-Encoding chunked, identity"),
        ("deflate", "x", "Transfer-Encoding deflate"),
    ] {
        ask(&sending(coding, body), "skzgrep --retries 0 abc URL").says(2, message);
    }
}

#[test]
fn a_part_is_never_taken_for_the_whole_whatever_its_status() {
    let servers: [fn(&Request, &[u8]) -> Answer; 6] = [
        |request, object| Answer::ranged(request, object).with_status(200),
        |request, object| Answer::ranged(request, object).with_status(203),
        |request, object| Answer::ranged(request, object).with_status(200).until_closed(),
        |request, object| Answer::ranged(request, object).with_status(200).without("content-range"),
        |_, object| {
            Answer::whole(object).with("content-range", format!("bytes 0-9/{}", object.len()))
        },
        |request, object| {
            Answer::ranged(request, object).with_status(if request.number > 0 { 200 } else { 206 })
        },
    ];
    for (index, answer) in servers.into_iter().enumerate() {
        for (readers, object) in [(READERS, &*ARCHIVE), (PLAIN_READERS, &*TEXT)] {
            for reader in readers {
                let server = Server::new(move |request| answer(request, object));
                assert!(ask(&server, reader).ok() == *TEXT, "server {index}: {reader}");
            }
        }
    }
    for status in [200, 206] {
        let stingy = Server::new(move |_| Answer::part(&TEXT, 0, 999).with_status(status));
        PLAIN_READERS.iter().for_each(|it| _ = ask(&stingy, it).says(2, "only a part"));
    }
}

#[test]
fn interim_answers_are_skipped() {
    let hints = "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\nContent-Length: 1\r\n\r\n";
    let server = serving(move |request, object| {
        let mut answer = Answer::ranged(request, object);
        answer.interim =
            [100, 102, 199].map(|it| format!("HTTP/1.1 {it} Wait\r\n\r\n")).join(hints);
        answer
    });
    assert!(READERS.iter().all(|reader| ask(&server, reader).ok() == *TEXT));
    ask(&Server::new(|_| Answer::new(101, "")), "skzgrep a URL").says(2, "HTTP status 101");
}

#[test]
fn content_codings_are_taken_off() {
    for (fields, formats) in [
        (&["gzip"][..], &["gzip"][..]),
        (&["X-Gzip"], &["gzip"]),
        (&["deflate"], &["zlib"]),
        (&["zstd"], &["zstd"]),
        (&["deflate,identity , gzip", "zstd"], &["zlib", "gzip", "zstd"]),
        (&["identity", ""], &[]),
    ] {
        for text in [&TEXT[..400_000], b"a\n"].map(|it| [it.trim_ascii_end(), b"\n"].concat()) {
            for (readers, inner) in
                [(READERS, super::archive(&text)), (PLAIN_READERS, text.clone())]
            {
                let object = formats.iter().fold(inner, |bytes, format| packed(format, &bytes));
                let server = Server::new(move |request| {
                    let answer = Answer::ranged(request, &object);
                    fields.iter().fold(answer, |answer, it| answer.and("content-encoding", it))
                });
                assert!(readers.iter().all(|it| ask(&server, it).ok() == text), "{fields:?}");
            }
        }
    }
    let labelled = |coding: &'static str, object: &'static [u8]| {
        Server::new(move |request| Answer::ranged(request, object).with("content-encoding", coding))
    };
    assert!(READERS.iter().all(|it| ask(&labelled("aws-chunked", &ARCHIVE), it).ok() == *TEXT));
    ask(&labelled("gzip", b""), "skzgrep a URL").says(1, "");
}

#[test]
fn a_content_coding_that_cannot_be_taken_off_is_named() {
    let gzip = packed("gzip", b"a\n");
    let bare_deflate = &gzip[10..gzip.len() - 8];
    for (coding, body, message) in [
        ("br", &b"\x8b\x01"[..], "brotli"),
        ("br, gzip", &packed("gzip", b"\x8b\x01"), "brotli"),
        ("gzip, BR", b"\x8b\x01", "brotli"),
        ("aes128gcm", b"b\n", "Content-Encoding aes128gcm: cannot read"),
        ("deflate", bare_deflate, "Content-Encoding deflate: the body is not in the zlib format"),
        ("gzip", &gzip[1..], "not in the gzip format"),
    ] {
        let body = body.to_vec();
        let server =
            Server::new(move |it| Answer::ranged(it, &body).with("content-encoding", coding));
        ask(&server, "skzgrep a URL").says(2, message);
        ask(&server, "skz -dcf URL").says(2, message);
    }
    let cut = Server::new(move |_| Answer::whole(&gzip[..12]).with("content-encoding", "gzip"));
    ask(&cut, "skzgrep a URL").says(2, "unexpected end of gzip data");
}

/// The first lines of the text, and 10,000 more for each request.
fn grown(request: &Request) -> &'static [u8] {
    let lines = TEXT.split_inclusive(|&byte| byte == b'\n').take(10_000 * (request.number + 1));
    &TEXT[..lines.map(<[u8]>::len).sum()]
}

#[test]
fn a_growing_log_is_read_by_one_request_without_a_range() {
    for (format, reader) in [("plain", 0), ("plain", 1), ("gzip", 0)] {
        let server = Server::new(move |it| Answer::ranged(it, &packed(format, grown(it))));
        let found = ask(&server, PLAIN_READERS[reader]).ok();
        let [_, last] = &server.take_log().0[..] else { panic!("not two requests") };
        assert!(found == grown(last) && last.range().is_none());
    }
}

#[test]
fn a_broken_transfer_of_a_log_goes_on_unless_the_log_was_replaced() {
    let breaking = |answer: fn(&Request) -> Answer| {
        Server::new(move |request| match request.number {
            1 => answer(request).ending(Ending::Closed(100_000)),
            _ => answer(request),
        })
    };
    for reader in PLAIN_READERS {
        let still = breaking(|it| Answer::ranged(it, &TEXT));
        assert!(ask(&still, reader).ok() == *TEXT);
        assert_eq!(still.take_log().0[2].range(), Some((100_000, TEXT.len() - 1)));

        for growing in [
            breaking(|it| Answer::ranged(it, grown(it))),
            breaking(|it| Answer::unconditional(it, grown(it))),
        ] {
            assert!(ask(&growing, reader).ok() == grown(growing.take_log().0.last().unwrap()));
        }
        for replaced in [
            breaking(|it| Answer::ranged(it, &TEXT[if it.number < 2 { 100 } else { 0 }..])),
            breaking(|it| {
                Answer::ranged(it, &TEXT[..if it.number < 2 { 300_000 } else { 200_000 }])
            }),
        ] {
            ask(&replaced, reader).says(2, "the object changed while it was read");
        }
    }
}

#[test]
fn connections_are_kept_for_the_next_request() {
    for scheme in ["http", "https"] {
        let server = Server::speaking(scheme, |request| Answer::ranged(request, &ARCHIVE));
        ask(&server, "skz -l URL URL URL URL").ok();
        let requests = server.take_log().0;
        let connections = requests.iter().map(|it| it.connection + 1).max().unwrap();
        assert!(2 * connections < requests.len(), "{connections} for {}", requests.len());
    }
}

#[test]
fn a_kept_connection_that_the_server_has_closed_costs_no_retry() {
    let used = Mutex::new(HashSet::new());
    let server =
        serving(move |request, object| match used.lock().unwrap().insert(request.connection) {
            true => Answer::ranged(request, object),
            false => Answer::new(200, "").ending(Ending::ClosedAtOnce),
        });
    assert!(READERS.iter().all(|it| ask(&server, &format!("{it} --retries 0")).ok() == *TEXT));
}
