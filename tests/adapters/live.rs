//! A live encoder gets every line out by itself, and loses none to a writer that fails.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;
use skz::write::{LiveEncoder, Lock};
use skz::{Error, Options, compress, decompress};

use crate::samples::{blocks, lines, log, pack_flushed, text_of};
use crate::support::{Flaky, any_len, any_options, any_text, drain, retry};

const NEVER: Duration = Duration::MAX;
const SOON: Duration = Duration::from_millis(5);

/// A file that the test can read while the encoder owns it.
#[derive(Clone, Debug, Default)]
struct Disk {
    bytes: Arc<Mutex<Vec<u8>>>,
    is_full: Arc<AtomicBool>,
}

impl Disk {
    fn archive(&self) -> Vec<u8> {
        self.bytes.lock().unwrap().clone()
    }

    fn read(&self) -> (Vec<u8>, skz::Result<()>) {
        drain(skz::read::Decoder::new(&self.archive()[..]))
    }
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_full.load(SeqCst) {
            return Err(ErrorKind::StorageFull.into());
        }
        self.bytes.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn wait_until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never happens");
        thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn lines_and_half_lines_come_out_although_the_program_falls_silent() {
    for interval in [Duration::ZERO, SOON] {
        let (disk, mut text) = (Disk::default(), Vec::new());
        let mut log = LiveEncoder::new(disk.clone(), interval);
        for more in [&b"one\n"[..], b"two\nprompt> ", b"answer\n", &[b'x'; 400_000]] {
            log.write_all(more).unwrap();
            text.extend(more);
            wait_until(|| disk.read().0 == text);
        }
        log.finish().unwrap();
        assert!(decompress(&disk.archive()).unwrap() == text);
    }
}

#[test]
fn without_flushes_the_archive_is_that_of_any_encoder() {
    let (text, mut encoder) = (log(1, 150_000), LiveEncoder::new(Vec::new(), NEVER));
    lines(&text).into_iter().for_each(|line| encoder.write_all(line).unwrap());
    encoder.try_finish().unwrap();
    let totals = [encoder.total_in(), encoder.total_out()];
    let archive = encoder.finish().unwrap();
    assert!(archive == compress(&text) && totals == [text.len() as u64, archive.len() as u64]);
}

#[test]
fn a_flush_a_shared_write_and_a_write_without_an_interval_are_in_the_file_when_they_return() {
    type Way = fn(&mut LiveEncoder<Disk>, &[u8]) -> io::Result<()>;
    let ways: [(Duration, Way); 3] = [
        (NEVER, |log, text| log.write_all(text).and_then(|()| log.flush())),
        (NEVER, |log, text| (&*log).write_all(text)),
        (Duration::ZERO, |log, text| log.write_all(text)),
    ];
    let text = log(1, 200);
    for (interval, write) in ways {
        let disk = Disk::default();
        let mut log = LiveEncoder::new(disk.clone(), interval);
        for (nth, part) in (1..).zip(text.chunks(60)) {
            write(&mut log, part).unwrap();
            assert!(disk.read().0 == text[..text.len().min(60 * nth)]);
        }
        log.finish().unwrap();
        assert!(disk.archive() == pack_flushed(&Options::new(), text.chunks(60)));
    }
}

/// Logs as `docs/library.md` shows, and ends badly. The next test runs this as a process of its own.
#[test]
fn a_service_that_logs_through_tracing() {
    let Ok(ending) = std::env::var("SERVICE_ENDS_BY") else { return };
    let file = File::options().create(true).append(true).open("app.log.skz").unwrap();
    tracing_subscriber::fmt().with_writer(Arc::new(LiveEncoder::new(file, NEVER))).init();
    (0..1_000).for_each(|request| tracing::info!(request, "served"));
    assert_ne!(ending, "panic");
    std::process::exit(3);
}

#[cfg(target_arch = "x86_64")] // Under emulation, a test cannot start itself.
#[test]
fn tracing_loses_no_line_to_a_panic_or_an_exit() {
    for ending in ["panic", "exit"] {
        let dir = tempfile::tempdir().unwrap();
        let mut service = std::process::Command::new(std::env::current_exe().unwrap());
        service.arg("a_service_that_logs").env("SERVICE_ENDS_BY", ending).current_dir(&dir);
        assert!(!service.output().unwrap().status.success());
        let (text, _) =
            drain(skz::read::Decoder::new(File::open(dir.path().join("app.log.skz")).unwrap()));
        assert!(lines(&text).len() == 1_000 && text.ends_with(b"request=999\n"), "{ending}");
    }
}

#[cfg(unix)]
#[test]
fn a_file_is_locked_while_its_archive_is_open_and_a_second_writer_is_refused() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let open = || File::options().append(true).open(&path).unwrap();
    let first = LiveEncoder::new(open(), NEVER);
    (&first).write_all(b"one\n").unwrap();
    assert!(Lock::is_held(&open()));
    let refused = LiveEncoder::with_options(open(), NEVER, &Options::new()).unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::ResourceBusy);
    let mut second = LiveEncoder::new(io::BufWriter::new(open()), NEVER);
    assert_eq!(second.flush().unwrap_err().kind(), ErrorKind::ResourceBusy);

    first.try_finish().unwrap();
    wait_until(|| second.write(b"two\n").is_ok());
    let _still_open = second.finish().unwrap();
    assert!(!Lock::is_held(&open()));
    assert_eq!(decompress(&std::fs::read(&path).unwrap()).unwrap(), b"one\ntwo\n");
}

#[test]
fn a_truncated_file_gets_a_new_archive_even_if_a_write_came_in_between() {
    for stray_len in [0, 5] {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let open = || File::options().append(true).open(&path).unwrap();
        let mut log = &LiveEncoder::new(open(), NEVER);
        log.write_all(b"one\n").and_then(|()| log.write_all(b"one more\n")).unwrap();
        std::fs::write(&path, vec![7; stray_len]).unwrap();
        log.write_all(b"one last\n").and_then(|()| log.try_finish()).unwrap();
        assert_eq!(decompress(&std::fs::read(&path).unwrap()).unwrap(), b"one last\n");
    }
}

#[test]
fn end_block_and_a_drop_write_out_everything_and_no_end() {
    let disk = Disk::default();
    let mut log = LiveEncoder::new(disk.clone(), NEVER);
    assert!(skz::is_archive(&disk.archive()));
    log.write_all(b"one\ntw").and_then(|()| log.end_block()).unwrap();
    assert_eq!(disk.read().0, b"one\ntw");
    log.write_all(b"o\nthr").unwrap();
    drop(log);
    assert!(
        matches!(disk.read(), (text, Err(Error::Truncated { .. })) if text == b"one\ntwo\nthr")
    );
}

#[test]
fn a_full_disk_is_reported_and_what_was_taken_is_written_once_there_is_room() {
    let disk = Disk::default();
    let mut log = LiveEncoder::new(disk.clone(), SOON);
    disk.is_full.store(true, SeqCst);
    let mut text = Vec::new();
    wait_until(|| match log.write(b"line\n") {
        Ok(_) => text.write(b"line\n").is_err(),
        Err(error) => error.kind() == ErrorKind::StorageFull,
    });
    assert_eq!(log.end_block().unwrap_err().kind(), ErrorKind::StorageFull);
    disk.is_full.store(false, SeqCst);
    wait_until(|| disk.read().0 == text);
    assert!(decompress(&log.finish().unwrap().archive()).unwrap() == text);
}

#[test]
fn a_writer_that_keeps_failing_bounds_what_is_taken() {
    let (disk, piece) = (Disk::default(), log(1, 2_000));
    let mut encoder = LiveEncoder::new(disk.clone(), NEVER);
    disk.is_full.store(true, SeqCst);
    let taken = (0..400).filter(|_| encoder.write(&piece).is_ok()).count();
    assert!(taken * piece.len() < 12 << 20, "{taken}");
    disk.is_full.store(false, SeqCst);
    assert!(decompress(&encoder.finish().unwrap().archive()).unwrap() == piece.repeat(taken));
}

#[test]
fn a_flaky_writer_gets_all_the_text() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (text, options) = (any_text(rng, 60_000), any_options(rng));
        let (disk, interval) = (Disk::default(), [Duration::ZERO, NEVER][rng.usize(..2)]);
        let mut log =
            LiveEncoder::with_options(Flaky::new(disk.clone(), rng), interval, &options).unwrap();
        for piece in text.chunks(any_len(rng)) {
            assert_eq!(retry(|| log.write(piece)), piece.len());
            if rng.u8(..50) == 0 {
                retry(|| if rng.bool() { log.end_block() } else { log.flush() });
            }
        }
        retry(|| log.try_finish());
        assert!(decompress(&disk.archive()).unwrap() == text, "seed {seed}");
    }
}

#[test]
fn threads_that_share_an_encoder_keep_their_lines_whole_and_in_order() {
    let options = Options::new().block_size(10_000);
    let log = LiveEncoder::with_options(Vec::new(), SOON, &options).unwrap();
    thread::scope(|scope| {
        for name in 0..4 {
            let mut log = &log;
            scope.spawn(move || (0..5_000).for_each(|nth| writeln!(log, "{name} {nth}").unwrap()));
        }
    });
    let archive = log.finish().unwrap();
    let text = String::from_utf8(decompress(&archive).unwrap()).unwrap();
    for name in 0..4 {
        let own = text.lines().filter_map(|line| line.strip_prefix(&format!("{name} ")));
        assert!(own.map(|nth| nth.parse::<u32>().unwrap()).eq(0..5_000));
    }
    assert!(blocks(&archive).iter().all(|block| text[text_of(block)].ends_with('\n')));
}

#[test]
fn a_writer_that_panics_gives_errors_and_no_hang() {
    struct Fragile(usize);
    impl Write for Fragile {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 = self.0.checked_sub(1).expect("it breaks");
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut log = LiveEncoder::new(Fragile(1), SOON);
    log.write_all(b"line\n").unwrap();
    wait_until(|| log.take_error().is_err());
    assert!(log.flush().is_err());
    assert!(log.finish().is_err());
}
