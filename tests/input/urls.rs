//! URLs of a server on loopback. The commands' tests have servers that misbehave.

use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::time::Duration;

use skz::input::{Download, Input, InputOptions};

use crate::samples::{log, pack};
use crate::server::{Answer, Ending, Server};
use crate::support::*;

#[test]
fn an_object_in_any_format_is_searched_and_read() {
    let text = log(1, 30_000);
    for object in [pack(&text, 50_000), zstd(&text), text.clone()] {
        let server = Server::of(&object);
        let open = || Input::from_url(server.url(), &InputOptions::new()).unwrap();
        assert_eq!(open().size(), Some(object.len() as u64));
        assert_eq!(search("777", open().next().unwrap().unwrap()).0, lines_with("777", &text));
        assert!(read(open().next().unwrap().unwrap()).unwrap() == text);
        let pulled = open().into_lines(searcher("777")).map(|line| line.unwrap().text);
        assert!(pulled.eq(lines_with("777", &text)));
    }
}

#[test]
fn a_download_of_an_archive_seeks() {
    let archive = pack(&log(2, 30_000), 50_000);
    let server = Server::of(&archive);
    let mut download = Download::open(server.url(), &InputOptions::new()).unwrap();
    let (start, mut end) = (download.seek(SeekFrom::End(-100)).unwrap(), Vec::new());
    download.read_to_end(&mut end).unwrap();
    assert!(end.len() == 100 && end == archive[start as usize..] && !download.has_failed());
}

#[test]
fn a_failure_has_its_kind_and_tells_no_secret() {
    let options = InputOptions::new().retries(0).timeout(Duration::from_millis(50));
    let silent = Server::new(|_| Answer::new(200, "").ending(Ending::SilentAtOnce));
    let missing = Server::new(|_| Answer::new(404, ""));
    for (url, options, kind) in [
        (silent.url(), options, ErrorKind::TimedOut),
        (missing.url(), InputOptions::new(), ErrorKind::NotFound),
        ("app.log".into(), InputOptions::new(), ErrorKind::InvalidInput),
    ] {
        let error = Input::from_url(format!("{url}?key=secret"), &options).unwrap_err();
        assert_eq!(error.kind(), kind);
        assert!(!format!("{error} {error:?}").contains("secret"));
    }
}
