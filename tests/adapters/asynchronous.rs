//! The adapters for Tokio keep the promises of the blocking ones, also when they are cancelled.

use std::future::poll_fn;
use std::io::{self, ErrorKind, Read, Write};
use std::pin::{Pin, pin};
use std::sync::mpsc;
use std::task::{Context, Poll, Waker};

use fastrand::Rng;
use skz::tokio::read::Decoder;
use skz::tokio::write::Encoder;
use skz::{DecodeOptions, Error, Options, compress, compress_with};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::runtime::Builder;

use crate::samples::{blocks, log, pack, record_of, text_of};
use crate::support::{Flaky, any_archive, any_decoding, any_len, any_options, any_text, drain};

/// A blocking reader or writer as an asynchronous one, which waits where that would block.
struct Polled<T>(T);

fn polled<T>(result: io::Result<T>, cx: &Context<'_>) -> Poll<io::Result<T>> {
    if result.as_ref().is_err_and(|error| error.kind() == ErrorKind::WouldBlock) {
        cx.waker().wake_by_ref();
        return Poll::Pending;
    }
    Poll::Ready(result)
}

impl<T: Read + Unpin> AsyncRead for Polled<T> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        out: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        polled(self.0.read(out.initialize_unfilled()), cx).map_ok(|count| out.advance(count))
    }
}

impl<T: Write + Unpin> AsyncWrite for Polled<T> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        polled(self.0.write(bytes), cx)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        polled(self.0.flush(), cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}

/// Cancels `call` at its first wait, or else awaits it. `None` also stands for a fault of `Flaky`.
async fn attempt<T>(is_patient: bool, call: impl Future<Output = io::Result<T>>) -> Option<T> {
    let mut call = pin!(call);
    let poll = |cx: &mut Context| match call.as_mut().poll(cx) {
        Poll::Pending if is_patient => Poll::Pending,
        polled => Poll::Ready(polled),
    };
    match poll_fn(poll).await {
        Poll::Ready(Err(error)) if error.kind() == ErrorKind::Interrupted => None,
        Poll::Ready(Err(error)) if error.kind() == ErrorKind::TimedOut => None,
        Poll::Ready(result) => Some(result.unwrap()),
        Poll::Pending => None,
    }
}

async fn read_all(mut reader: impl AsyncRead + Unpin) -> (Vec<u8>, io::Result<usize>) {
    let mut text = Vec::new();
    let result = reader.read_to_end(&mut text).await;
    (text, result)
}

#[tokio::test]
async fn the_encoder_gives_the_blocking_one_s_bytes_however_it_is_cancelled_or_fails() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let options = any_options(rng).threads(rng.usize(1..=3));
        let mut encoder = Encoder::with_options(Polled(Flaky::new(vec![], rng)), &options).unwrap();
        let mut blocking = skz::write::Encoder::with_options(vec![], &options).unwrap();
        for _ in 0..3 {
            let text = any_text(rng, 30_000);
            let mut rest = &text[..];
            while !rest.is_empty() {
                let piece = &rest[..rest.len().min(any_len(rng))];
                rest = &rest[attempt(rng.bool(), encoder.write(piece)).await.unwrap_or(0)..];
            }
            blocking.write_all(&text).unwrap();
            if rng.bool() {
                while attempt(rng.bool(), encoder.flush()).await.is_none() {}
                blocking.flush().unwrap();
                assert!(encoder.get_ref().0.inner == *blocking.get_ref(), "seed {seed}");
            }
        }
        while attempt(rng.bool(), encoder.shutdown()).await.is_none() {}
        blocking.try_finish().unwrap();
        let totals = (blocking.total_in(), blocking.total_out());
        assert_eq!((encoder.total_in(), encoder.total_out()), totals);
        assert!(encoder.into_inner().0.inner == *blocking.get_ref(), "seed {seed}");
    }
}

#[tokio::test]
async fn the_decoder_gives_the_text_of_all_members_however_it_is_cancelled_or_fails() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let (archive, text) = any_archive(rng, if seed % 10 == 0 { 900_000 } else { 30_000 });
        let reader = Polled(Flaky::new(&archive[..], rng));
        let mut decoder = Decoder::with_options(reader, &any_decoding(rng));
        let (mut decoded, mut buffer) = (Vec::<u8>::new(), vec![0; 1 << 16]);
        loop {
            let len = any_len(rng);
            match attempt(rng.bool(), decoder.read(&mut buffer[..len])).await {
                Some(0) => break,
                count => decoded.extend(&buffer[..count.unwrap_or(0)]),
            }
        }
        assert!(decoded == text, "seed {seed}");
        assert_eq!(
            [decoder.total_in(), decoder.total_out()],
            [archive.len() as u64, text.len() as u64]
        );
    }
}

#[tokio::test]
async fn a_cut_or_damaged_archive_gives_its_good_blocks_and_then_its_error_for_ever() {
    let text = log(1, 20);
    let archive = pack(&text, 300);
    let cut = (0..archive.len()).map(|len| (archive[..len].to_vec(), ErrorKind::UnexpectedEof));
    let damaged = blocks(&archive).into_iter().map(|block| {
        let mut archive = archive.clone();
        archive[record_of(&block).end - 1] ^= 1;
        (archive, ErrorKind::InvalidData)
    });
    for (bad, kind) in cut.chain(damaged) {
        let mut decoder = Decoder::new(&bad[..]);
        let (decoded, result) = read_all(&mut decoder).await;
        assert_eq!(
            (decoded, result.unwrap_err().kind()),
            (drain(skz::read::Decoder::new(&bad[..])).0, kind)
        );
        assert_eq!(decoder.fill_buf().await.unwrap_err().kind(), kind);
    }
}

#[tokio::test]
async fn one_member_mode_leaves_the_bytes_after_it() {
    for text in [Vec::new(), log(2, 20_000)] {
        let input = [&compress(&text)[..], b"trailer"].concat();
        let options = DecodeOptions::new().single_member(true);
        let mut decoder = Decoder::with_options(&input[..], &options);
        assert!(read_all(&mut decoder).await.0 == text);
        assert_eq!(decoder.into_inner(), b"trailer");
    }
}

#[tokio::test]
async fn a_flushed_line_crosses_an_open_pipe_and_empty_calls_wait_for_nothing() {
    let (near, far) = tokio::io::duplex(1 << 16);
    let (mut encoder, mut decoder) = (Encoder::new(near), Decoder::new(far));
    for line in ["one\n".to_owned(), "two".repeat(200_000) + "\n"] {
        assert_eq!(attempt(false, decoder.read(&mut [])).await, Some(0));
        encoder.write_all(line.as_bytes()).await.unwrap();
        assert_eq!(attempt(false, encoder.write(&[])).await, Some(0));
        encoder.flush().await.unwrap();
        let mut received = String::new();
        decoder.read_line(&mut received).await.unwrap();
        assert!(received == line);
    }
    encoder.shutdown().await.unwrap();
    assert_eq!(decoder.fill_buf().await.unwrap(), b"");
}

#[tokio::test]
async fn a_sink_that_takes_nothing_gives_write_zero() {
    let mut room = [0; 20];
    let mut encoder = Encoder::new(Polled(&mut room[..]));
    encoder.write_all(b"text").await.unwrap();
    assert_eq!(encoder.shutdown().await.unwrap_err().kind(), ErrorKind::WriteZero);
}

#[test]
fn a_dropped_encoder_writes_out_its_text_without_an_end_also_after_its_runtime() {
    for (text, outlives) in [(log(1, 3), false), (log(1, 3_000), false), (log(1, 3_000), true)] {
        let (runtime, mut archive) = (Builder::new_current_thread().build().unwrap(), Vec::new());
        let encoder = runtime.block_on(async {
            let options = Options::new().block_size(text.len().max(64));
            let mut encoder = Encoder::with_options(&mut archive, &options).unwrap();
            encoder.write_all(&text).await.unwrap();
            outlives.then_some(encoder)
        });
        drop((runtime, encoder));
        let (decoded, result) = drain(skz::read::Decoder::new(&archive[..]));
        assert!(decoded == text && matches!(result, Err(Error::Truncated { .. })));
    }
}

#[test]
fn no_block_is_coded_on_the_runtime_s_thread() {
    let runtime = Builder::new_current_thread().max_blocking_threads(1).build().unwrap();
    let (text, options) = (log(1, 3_000), Options::new().block_size(50_000));
    let archive = compress_with(&text, &options).unwrap();
    runtime.block_on(async {
        // While the only blocking thread is taken, neither adapter can get past a block.
        let (release, released) = mpsc::channel::<()>();
        tokio::task::spawn_blocking(move || released.recv());
        let mut encoder = Encoder::with_options(Vec::new(), &options).unwrap();
        let mut decoder = Decoder::new(&archive[..]);
        let taken = encoder.write(&text).await.unwrap();
        for _ in 0..50 {
            assert_eq!(attempt(false, encoder.write(&text[taken..])).await, None);
            assert_eq!(attempt(false, decoder.read(&mut [0])).await, None);
            tokio::task::yield_now().await;
        }
        drop(release);
        encoder.write_all(&text[taken..]).await.unwrap();
        encoder.shutdown().await.unwrap();
        assert!(encoder.into_inner() == archive && read_all(decoder).await.0 == text);
    });
}

#[test]
fn without_a_runtime_the_work_is_done_at_once() {
    let (text, mut encoder) = (log(1, 100), Encoder::new(Vec::new()));
    let work = pin!(async {
        encoder.write_all(&text).await.and(encoder.shutdown().await).unwrap();
        read_all(Decoder::new(&encoder.get_ref()[..])).await.0
    });
    assert!(work.poll(&mut Context::from_waker(Waker::noop())) == Poll::Ready(text.clone()));
}

#[tokio::test]
async fn a_reset_adapter_shows_nothing_of_its_past() {
    let (long, short) = (log(1, 30_000), log(2, 20));
    let mut encoder = Encoder::new(Vec::new());
    encoder.write_all(&long).await.unwrap();
    let long_archive = encoder.reset(Vec::new()).await.unwrap();
    encoder.write_all(&short).await.and(encoder.try_finish().await).unwrap();
    assert!(long_archive == compress(&long) && *encoder.get_ref() == compress(&short));
    assert_eq!(encoder.total_in(), short.len() as u64);

    let first = text_of(&blocks(&long_archive)[0]).len();
    for (bad, taken) in [(&long_archive[..], 9), (&long_archive[..], first), (b"no archive", 0)] {
        let mut decoder = Decoder::new(bad);
        decoder.read_exact(&mut vec![0; taken]).await.unwrap();
        let _ = pin!(decoder.read(&mut [0])).poll(&mut Context::from_waker(Waker::noop()));
        decoder.reset(encoder.get_ref());
        assert!(read_all(&mut decoder).await.0 == short);
        assert_eq!(decoder.total_out(), short.len() as u64);
    }
}

#[test]
fn the_adapters_can_be_sent_shared_and_shown() {
    fn shown(adapter: impl Send + Sync + Unpin + std::fmt::Debug) -> String {
        format!("{adapter:?}")
    }
    assert_eq!(shown(Encoder::new(vec![7])), "Encoder { writer: [7], .. }");
    assert_eq!(shown(Decoder::new(&[7][..])), "Decoder { reader: [7], .. }");
}

#[tokio::test]
async fn the_flushes_of_a_copy_from_a_file_cost_next_to_nothing() {
    let (text, file) = (log(1, 60_000), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, &text).unwrap();
    let (mut source, mut encoder) =
        (tokio::fs::File::open(&file).await.unwrap(), Encoder::new(vec![]));
    tokio::io::copy(&mut source, &mut encoder).await.unwrap();
    encoder.shutdown().await.unwrap();
    let archive = encoder.into_inner();
    assert!(skz::decompress(&archive).unwrap() == text);
    assert!(archive.len() < skz::compress(&text).len() / 10 * 11, "{}", archive.len());
}
