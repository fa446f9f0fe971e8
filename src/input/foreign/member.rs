//! One member of a foreign file.
//!
//! The codecs are driven step by step rather than through their `Read` adapters, which drop the
//! text of the call that meets damage.

use liblzma::stream as xz;
use zstd::zstd_safe::{self, DCtx, DParameter, InBuffer, OutBuffer};

use super::format::Codec;
use super::lz4::Frame;
use super::step::{Fault, Step};

/// What xz needs beside its window.
const XZ_STATE_LEN: u64 = 1 << 20;

pub(super) enum MemberDecoder {
    /// gzip or zlib.
    Deflate(flate2::Decompress),
    Zstd(DCtx<'static>),
    /// xz or lzma.
    Xz(xz::Stream),
    Bzip2(bzip2::Decompress),
    Lz4(Frame),
}

impl MemberDecoder {
    pub(super) fn new(codec: Codec, max_window: u64) -> Result<MemberDecoder, Fault> {
        let memory = max_window.saturating_add(XZ_STATE_LEN);
        Ok(match codec {
            Codec::Gzip => MemberDecoder::Deflate(flate2::Decompress::new_gzip(15)),
            Codec::Zlib => MemberDecoder::Deflate(flate2::Decompress::new(true)),
            Codec::Zstd => MemberDecoder::Zstd(zstd_context(max_window)?),
            Codec::Xz => {
                MemberDecoder::Xz(xz::Stream::new_stream_decoder(memory, 0).map_err(xz_fault)?)
            }
            Codec::Lzma => {
                MemberDecoder::Xz(xz::Stream::new_lzma_decoder(memory).map_err(xz_fault)?)
            }
            Codec::Bzip2 => MemberDecoder::Bzip2(bzip2::Decompress::new(false)),
            Codec::Lz4 => MemberDecoder::Lz4(Frame::default()),
        })
    }

    /// Decodes some of `input`, which may be empty, into `out`.
    pub(super) fn step(&mut self, input: &[u8], out: &mut [u8]) -> Step {
        // Three of the codecs tell their progress by running totals, also after an error.
        macro_rules! counted {
            ($codec:ident, $ended:expr) => {{
                let (read, written) = ($codec.total_in(), $codec.total_out());
                let ended = $ended;
                Step {
                    read: ($codec.total_in() - read) as usize,
                    written: ($codec.total_out() - written) as usize,
                    ended,
                }
            }};
        }
        match self {
            MemberDecoder::Deflate(codec) => counted!(
                codec,
                codec
                    .decompress(input, out, flate2::FlushDecompress::None)
                    .map(|status| status == flate2::Status::StreamEnd)
                    .map_err(deflate_fault)
            ),
            MemberDecoder::Xz(codec) => counted!(
                codec,
                codec
                    .process(input, out, xz::Action::Run)
                    .map(|status| status == xz::Status::StreamEnd)
                    .map_err(xz_fault)
            ),
            MemberDecoder::Bzip2(codec) => counted!(
                codec,
                codec
                    .decompress(input, out)
                    .map(|status| status == bzip2::Status::StreamEnd)
                    .map_err(|_| Fault::damaged("invalid data or wrong checksum"))
            ),
            MemberDecoder::Zstd(context) => zstd_step(context, input, out),
            MemberDecoder::Lz4(frame) => frame.step(input, out),
        }
    }
}

fn deflate_fault(error: flate2::DecompressError) -> Fault {
    match error.needs_dictionary() {
        Some(_) => Fault::NeedsDictionary,
        None => Fault::damaged(error.message().unwrap_or("invalid data")),
    }
}

fn zstd_context(max_window: u64) -> Result<DCtx<'static>, Fault> {
    let mut context = DCtx::create();
    let bits = max_window.max(1).ilog2().clamp(10, if usize::BITS > 32 { 31 } else { 30 });
    context.set_parameter(DParameter::WindowLogMax(bits)).map_err(zstd_fault)?;
    Ok(context)
}

/// zstd forgets what a failing call wrote, so no call both decodes and writes.
fn zstd_step(context: &mut DCtx<'_>, input: &[u8], out: &mut [u8]) -> Step {
    let is_open = |step: &Step| matches!(step.ended, Ok(false));
    let drained = zstd_call(context, &[], out);
    if drained.written > 0 || !is_open(&drained) || input.is_empty() {
        return drained;
    }
    // It reports a frame's last byte as unread until the text is out, so that call may seem stuck.
    let decoded = zstd_call(context, input, &mut []);
    if is_open(&decoded) {
        Step { read: decoded.read, ..zstd_call(context, &[], out) }
    } else {
        decoded
    }
}

fn zstd_call(context: &mut DCtx<'_>, input: &[u8], out: &mut [u8]) -> Step {
    let (mut input, mut out) = (InBuffer::around(input), OutBuffer::around(out));
    let wanted = context.decompress_stream(&mut out, &mut input);
    let ended = wanted.map(|wanted| wanted == 0).map_err(zstd_fault);
    Step { read: input.pos(), written: out.pos(), ended }
}

fn zstd_fault(code: zstd_safe::ErrorCode) -> Fault {
    use zstd_safe::zstd_sys::ZSTD_ErrorCode as Code;
    let is = |known: Code| code.wrapping_neg() == known as usize;
    if is(Code::ZSTD_error_frameParameter_windowTooLarge) {
        Fault::WindowTooLarge
    } else if is(Code::ZSTD_error_dictionary_wrong) {
        Fault::NeedsDictionary
    } else {
        Fault::damaged(zstd_safe::get_error_name(code).to_lowercase())
    }
}

fn xz_fault(error: xz::Error) -> Fault {
    match error {
        xz::Error::MemLimit => Fault::WindowTooLarge,
        xz::Error::Data => Fault::damaged("invalid data or wrong checksum"),
        error => Fault::damaged(error),
    }
}
