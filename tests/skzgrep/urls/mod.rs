//! URLs as operands of both commands, against a server that behaves and one that does not.

mod answers;
mod routes;

use std::fs;
use std::net::TcpListener;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use skz::{Method, Options};

use crate::samples::lines;
use crate::scratch::{Outcome, Scratch};
use crate::server::{Answer, Ending, LONG_AGO, Request, Server, certificate};
use crate::support::{FORMATS, numbered_matches, packed, string};

/// A line a second from the start of 2024, of which one has a rare word.
static TEXT: LazyLock<Vec<u8>> = LazyLock::new(|| text("served"));
static ARCHIVE: LazyLock<Vec<u8>> = LazyLock::new(|| archive(&TEXT));

fn text(verb: &str) -> Vec<u8> {
    let line = |second: i64| {
        let time = Timestamp::from_second(1_704_067_200 + second).unwrap();
        format!("{time} {} request {second}\n", if second == 40_000 { "zigzag" } else { verb })
    };
    (0..60_000).map(line).collect::<String>().into()
}

fn archive(text: &[u8]) -> Vec<u8> {
    skz::compress_with(text, &Options::new().method(Method::Stored).block_size(60_000)).unwrap()
}

/// Runs a line of shell, in which `URL` stands for the server's.
fn ask(server: &Server, line: &str) -> Outcome {
    let dir = Scratch::with("f", &*ARCHIVE);
    fs::write(dir.path("root.pem"), certificate()).unwrap();
    dir.ask(&format!("export SSL_CERT_FILE=root.pem; {}", line.replace("URL", &server.url())))
}

fn serving(answer: impl Fn(&Request, &[u8]) -> Answer + Send + Sync + 'static) -> Server {
    Server::new(move |request| answer(request, &ARCHIVE))
}

/// Reads all of the archive: by ranges, and from its start to its end.
const READERS: [&str; 2] = ["skzgrep '' URL", "skz -d URL"];

#[test]
fn every_question_has_the_answer_that_it_has_for_a_file() {
    let servers = [
        Server::of(&ARCHIVE),
        serving(|_, object| Answer::whole(object)),
        serving(|_, object| Answer::whole(object).without("etag").until_closed()),
    ];
    for line in [
        "skzgrep -nb zigzag URL",
        "skzgrep -c 'request.*77' URL",
        "skzgrep -C3 -e zigzag -e 'request 5$' URL",
        "skzgrep --last 3 -n served URL",
        "skzgrep --records --since 2024-01-01T05:00:00Z --until 2024-01-01T05:00:09Z request URL",
        "skzgrep --histogram=4h served URL",
        "skzgrep -h --merge 'request 1234' URL f URL",
        "for i in 1 2 3; do skzgrep -n --shard $i/3 'request.*000' URL; done; true",
        "skz -dc URL",
        "skz -t URL",
        "skz -d --lines 30000-30004 URL",
        "skz -d --lines=-2 URL",
        "skz -d --bytes 1000000-1900000 URL",
        "skz -d --since 2024-01-01T05:00:00Z --until 2024-01-01T05:00:09Z URL",
        "skz -d --salvage -c URL",
        "skz -lv URL | sed 's,http://[^/]*/,,; s/ f / /'",
        "umask 022; skz -d URL -o out && cat out && ls -l out | cut -c-4",
    ] {
        let expected = ask(&servers[0], &line.replace("URL", "f")).ok();
        assert!(!expected.is_empty() || line.contains("-t"), "{line}");
        for (index, server) in servers.iter().enumerate() {
            assert!(ask(server, line).ok() == expected, "{line} from server {index}");
            assert!(server.take_log().0.iter().all(|it| it.line == "GET /f HTTP/1.1"));
        }
    }
}

#[test]
fn an_archive_is_read_by_ranges_and_only_where_it_is_needed() {
    for (line, status, most_requests, most_percent) in [
        ("skzgrep hippopotamus URL", 1, 4, 5),
        ("skzgrep zigzag URL", 0, 50, 12),
        ("skzgrep --since 2024-01-01T05:00:00Z --until 2024-01-01T05:01:00Z '' URL", 0, 6, 10),
        ("skzgrep --last 1 '' URL", 0, 6, 10),
        ("skzgrep --shard 2/4 '' URL", 0, 8, 35),
        ("skzgrep '' URL", 0, 6, 101),
        ("skz -d --lines 30000 URL", 0, 6, 15),
        ("skz -l URL", 0, 50, 10),
        ("skz -t URL", 0, 2, 100),
    ] {
        let server = Server::of(&ARCHIVE);
        ask(&server, line).says(status, "");
        let (requests, sent) = server.take_log();
        let percent = 100 * sent / ARCHIVE.len();
        assert!(
            requests.len() <= most_requests && percent <= most_percent,
            "{line}: {} and {percent}",
            requests.len()
        );
        assert!(
            requests[1..].iter().all(|it| it.range().is_some() && it.field("if-match").is_some())
        );
    }
}

#[test]
fn any_format_of_any_length_is_searched() {
    let long = &TEXT[..150_000];
    for (format, text) in
        FORMATS.iter().flat_map(|it| [(it, long), (it, b"request 1\n"), (it, b"")])
    {
        let server = Server::of(&packed(format, text));
        let found = ask(&server, "skzgrep -n 'request 1' URL").says(text.is_empty().into(), "");
        assert_eq!(string(found), numbered_matches(text, "request 1"), "{format}");
        assert!(server.take_log().0.len() <= 3 || *format == "skz", "{format}");
    }
    let wide = ["\u{e9}\n".as_bytes(), &TEXT].concat();
    for object in [archive(&wide), packed("gzip", &archive(&wide)), archive(&packed("gzip", &wide))]
    {
        let found = ask(&Server::of(&object), "skzgrep -n zigzag URL").text();
        assert_eq!(found, numbered_matches(&wide, "zigzag"));
    }
}

#[test]
fn a_cut_or_damaged_archive_is_treated_as_in_a_file() {
    let mut damaged = ARCHIVE.clone();
    damaged[500_000] ^= 1;
    for object in [&damaged[..], &ARCHIVE[..2_000_000]] {
        let (server, dir) = (Server::of(object), Scratch::with("f", object));
        for (line, status) in [("skzgrep -c served f", 2), ("skz -dc f", 1)] {
            let expected = dir.ask(line).says(status, "offset");
            assert!(ask(&server, &line.replace(" f", " URL")).says(status, "offset") == expected);
        }
    }
}

#[test]
fn passing_faults_are_retried_and_cost_no_line() {
    let faults: [fn(Answer) -> Answer; 9] = [
        |_| Answer::new(500, ""),
        |_| Answer::new(503, "<Error><Code>SlowDown</Code></Error>"),
        |_| Answer::new(429, "").with("retry-after", LONG_AGO),
        |_| Answer::new(408, ""),
        |it| it.ending(Ending::ClosedAtOnce),
        |it| it.ending(Ending::Closed(0)),
        |it| it.ending(Ending::Closed(20_000)),
        |it| it.ending(Ending::SilentAtOnce),
        |it| it.ending(Ending::Silent(20_000)),
    ];
    std::thread::scope(|scope| {
        for (index, fault) in faults.into_iter().enumerate() {
            scope.spawn(move || {
                for (reader, has_ranges) in READERS.iter().flat_map(|it| [(it, true), (it, false)])
                {
                    let server = serving(move |request, object| {
                        let answer = if has_ranges {
                            Answer::ranged(request, object)
                        } else {
                            Answer::whole(object)
                        };
                        if [0, 2].contains(&request.number) || !has_ranges && request.number == 1 {
                            fault(answer)
                        } else {
                            answer
                        }
                    });
                    let line = format!("{reader} --timeout 500ms --retries 20");
                    assert!(ask(&server, &line).ok() == *TEXT, "fault {index}: {line}");
                    assert!(server.take_log().0.len() > 3);
                }
            });
        }
    });
}

#[test]
fn retries_are_bounded_and_wait_ever_longer_or_as_the_server_asks() {
    let busy = serving(|_, _| Answer::new(503, "<Code>SlowDown</Code>"));
    let silent = serving(|_, _| Answer::new(200, "").ending(Ending::SilentAtOnce));
    for reader in READERS {
        let dripping = serving(|request, object| {
            Answer::ranged(request, object).ending(Ending::Closed(if request.number == 0 {
                1 << 20
            } else {
                1
            }))
        });
        let started = Instant::now();
        let message =
            "/f: HTTP status 503 Service Unavailable (SlowDown); gave up after 4 attempts";
        ask(&busy, &format!("{reader} --retries 3")).says(2, message);
        assert!(busy.take_log().0.len() == 4 && started.elapsed() >= Duration::from_millis(350));
        ask(&silent, &format!("{reader} --retries 1 --timeout 100ms")).says(2, "timed out");
        assert!(TEXT.starts_with(
            &ask(&dripping, &format!("{reader} --retries 1")).says(2, "the connection broke")
        ));
        assert!(dripping.take_log().0.len() < 12);
    }
    let throttled = serving(|request, object| match request.number {
        0 => Answer::new(429, "").with("retry-after", 1),
        _ => Answer::ranged(request, object),
    });
    let started = Instant::now();
    assert_eq!(ask(&throttled, "skzgrep -c zigzag URL").text(), "1\n");
    assert!(started.elapsed() >= Duration::from_secs(1));
}

#[test]
fn any_other_status_is_named_at_once_and_the_other_operands_are_done() {
    for (status, words) in [
        (400, "400 Bad Request"),
        (403, "403 Forbidden"),
        (404, "404 Not Found"),
        (204, "204"),
        (304, "304"),
    ] {
        let server = serving(move |_, _| Answer::new(status, ""));
        assert_eq!(ask(&server, "skzgrep -hc zigzag URL f").says(2, words), b"1\n");
        assert!(ask(&server, "skz -dc URL f").says(2, words) == *TEXT);
        assert_eq!(server.take_log().0.len(), 2);
    }
    let expiring = serving(|request, object| match request.range() {
        Some((0, _)) => Answer::ranged(request, object),
        _ => Answer::new(403, "<Code>AccessDenied</Code>"),
    });
    for line in ["skzgrep zigzag URL", "skz -t URL", "skz -l URL", "skz -d --lines=-1 URL"] {
        ask(&expiring, line).says(2, "HTTP status 403 Forbidden (AccessDenied)");
    }
    assert_eq!(ask(&expiring, "skz -d URL -o out; ls").says(0, "403"), b"f\nroot.pem\n");
    assert_eq!(ask(&expiring, "skzgrep -s zigzag URL; echo $?").text(), "2\n");
}

#[test]
fn an_object_that_changes_is_an_error_and_never_a_mixture() {
    static OTHER: LazyLock<Vec<u8>> = LazyLock::new(|| archive(&text("denied")));
    let servers: [fn(&Request, &[u8]) -> Answer; 6] = [
        Answer::ranged,
        Answer::unconditional,
        |request, object| {
            Answer::ranged(request, if request.number > 0 { &object[..20_000] } else { object })
        },
        |request, object| {
            let time = if object == *OTHER { "Sat, 02 Mar 2024 10:00:00 GMT" } else { LONG_AGO };
            Answer::unconditional(request, object).without("etag").with("last-modified", time)
        },
        |_, object| Answer::whole(object).ending(Ending::Closed(300_000)),
        |_, object| {
            Answer::whole(object)
                .without("etag")
                .until_closed()
                .with("content-length", ARCHIVE.len())
                .ending(Ending::Closed(300_000))
        },
    ];
    for (index, answer) in servers.into_iter().enumerate() {
        for reader in READERS {
            let server = Server::new(move |request| {
                answer(request, if request.number == 0 { &ARCHIVE } else { &OTHER })
            });
            let found = ask(&server, reader).says(2, "the object changed while it was read");
            assert!(TEXT.starts_with(&found), "server {index}");
        }
    }
}

#[test]
fn parts_are_put_together_only_under_a_strong_validator() {
    let asked = |answer: fn(Answer) -> Answer| {
        let server = serving(move |request, object| answer(Answer::unconditional(request, object)));
        assert_eq!(ask(&server, "skzgrep -c zigzag URL").text(), "1\n");
        server.take_log().0
    };
    let is_streamed = |requests: &[Request]| {
        requests.len() <= 3 && requests[requests.len() - 1].range().is_none()
    };
    assert!(is_streamed(&asked(|it| it.without("etag"))));
    assert!(is_streamed(&asked(|it| it.with("etag", "W/\"1\""))));
    assert!(is_streamed(&asked(|it| it
        .without("etag")
        .with("last-modified", LONG_AGO)
        .with("date", LONG_AGO))));
    assert!(is_streamed(&asked(|it| if it.status == 206 {
        it.with("content-range", "bytes 0-32767/*")
    } else {
        it
    })));
    let dated = asked(|it| it.with("etag", "W/\"1\"").with("last-modified", LONG_AGO));
    assert!(
        dated.len() > 3
            && dated[1..].iter().all(|it| it.field("if-unmodified-since") == Some(LONG_AGO))
    );
}

#[test]
fn ranges_that_are_short_early_or_ignored_are_used_and_wrong_ones_refused() {
    let shifted = |by: fn(usize, usize) -> (usize, usize)| {
        serving(move |request, object| match request.range() {
            Some((first @ 1.., last)) => {
                let (first, last) = by(first, last);
                Answer::part(object, first, last.min(object.len() - 1))
            }
            _ => Answer::ranged(request, object),
        })
    };
    let sometimes = serving(|request, object| match request.number {
        1 => Answer::whole(object),
        _ => Answer::ranged(request, object),
    });
    let short = shifted(|first, last| (first, last.min(first + 100_000)));
    for server in [short, shifted(|first, last| (first - 10, last + 10)), sometimes] {
        assert!(READERS.iter().all(|reader| ask(&server, reader).ok() == *TEXT));
    }
    let spoiled = |spoil: fn(Answer) -> Answer| {
        serving(move |request, object| spoil(Answer::ranged(request, object)))
    };
    for (server, message) in [
        (shifted(|first, last| (first + 1, last)), "another range than was asked for"),
        (spoiled(|it| it.without("content-range")), "Content-Range is not valid"),
        (spoiled(|it| it.with("content-range", "bytes 9-0/5")), "Content-Range is not valid"),
        (spoiled(|it| it.with("content-range", "bytes 0-99/100")), "sends more than"),
        (spoiled(|it| it.with("content-length", "many")), "not valid HTTP"),
    ] {
        READERS.iter().for_each(|reader| _ = ask(&server, reader).says(2, message));
    }
}

#[test]
fn no_query_and_no_password_is_ever_printed() {
    let refusal = "<Error><Code>Denied</Code><SignatureProvided>SECRET</SignatureProvided></Error>";
    let (sound, refusing) = (Server::of(&ARCHIVE), serving(move |_, _| Answer::new(403, refusal)));
    // It is bound for as long as the test runs, and never answers.
    let deaf = TcpListener::bind("127.0.0.1:0").unwrap();
    let hosts = [
        &sound.origin[7..],
        &refusing.origin[7..],
        &deaf.local_addr().unwrap().to_string(),
        "127.0.0.1:x",
    ];
    for url in hosts.map(|host| format!("'http://me:SECRET@{host}/f?sig=SECRET#SECRET'")) {
        for line in [
            "skzgrep -H zigzag URL",
            "skzgrep --json zigzag URL",
            "skzgrep -l --stats zigzag URL URL",
            "skzgrep --follow zigzag URL",
            "skzgrep -f URL f",
            "skzgrep --exclude-from=URL a f",
            "skzgrep -m URL a f",
            "skzgrep --since URL a f",
            "skz -lv URL",
            "skz -tv URL",
            "skz URL",
            "skz -b URL",
            "skz --recompress URL",
            "skz -d --rm URL",
            "skz -d f -o URL",
            "skz -T URL",
        ] {
            let line = line.replace("URL", &url) + " --retries 0 --timeout 200ms 2>&1; true";
            let printed = string(Scratch::with("f", &*ARCHIVE).ask(&line).ok());
            assert!(!printed.is_empty() && !printed.contains("SECRET"), "{line}: {printed}");
        }
    }
    assert_eq!(ask(&sound, "skzgrep -l zigzag 'URL?a=b%2F+c'").text(), sound.url() + "\n");
    assert!(sound.take_log().0.iter().any(|it| it.line == "GET /f?a=b%2F+c HTTP/1.1"));
}

#[test]
fn a_url_is_refused_where_it_cannot_serve_and_a_file_of_that_name_comes_first() {
    let server = Server::of(&ARCHIVE);
    ask(&server, "skz URL").says(1, "is a URL, which only -d, -t and -l read");
    ask(&server, "skz -d --rm URL").says(2, "--rm cannot remove a URL");
    ask(&server, "skzgrep --follow a URL").says(2, "cannot follow a URL");
    ask(&server, "skzgrep --exclude=f a URL").says(1, "");
    ask(&server, "skzgrep a http://").says(2, "not a valid URL");
    assert_eq!(ask(&server, "mkdir -p $(dirname URL); echo a >URL; skzgrep a URL").text(), "a\n");
    assert!(server.take_log().0.is_empty());
    let secure = server.url().replace("http", "https");
    ask(&server, &format!("skzgrep --retries 0 --timeout 200ms a {secure}")).says(2, &secure);
}

#[test]
fn stamps_without_a_year_take_it_from_the_object_s_time() {
    let text = b"Feb 28 09:00:00 early\nFeb 28 11:00:00 late\n";
    let server = Server::new(|request| {
        Answer::ranged(request, &skz::compress(text)).with("last-modified", LONG_AGO)
    });
    for line in [
        "skzgrep --since '2024-02-28 10:00' --until 2024-03-01 '' URL",
        "skz -d --since 'Feb 28 10:00:00' URL",
    ] {
        assert_eq!(ask(&server, line).ok(), lines(text)[1]);
    }
    assert!(ask(&server, "skz -l URL").text().contains("2024-02-28T09:00:00"));
}
