//! One member of a gzip, zstd, xz or bzip2 file.
//!
//! The codecs are driven step by step rather than through their `Read` adapters, which drop the
//! text of the call that meets damage.

use liblzma::stream as xz;
use zstd::zstd_safe::{self, DCtx, DParameter, InBuffer, OutBuffer};

/// What xz needs beside its window.
const XZ_STATE_LEN: u64 = 1 << 20;

pub(super) enum Member {
    Gzip(flate2::Decompress),
    Zstd(DCtx<'static>),
    Xz(xz::Stream),
    Bzip2(bzip2::Decompress),
}

pub(super) struct Step {
    pub(super) read: usize,
    pub(super) written: usize,
    /// Whether the member has ended.
    pub(super) ended: Result<bool, Fault>,
}

pub(super) enum Fault {
    Cut,
    Damaged(String),
    WindowTooLarge,
}

impl Fault {
    pub(super) fn damaged(cause: impl ToString) -> Fault {
        Fault::Damaged(cause.to_string())
    }
}

impl Member {
    pub(super) fn gzip() -> Member {
        Member::Gzip(flate2::Decompress::new_gzip(15))
    }

    pub(super) fn zstd(max_window: u64) -> Result<Member, Fault> {
        let mut context = DCtx::create();
        let bits = max_window.max(1).ilog2().clamp(10, if usize::BITS > 32 { 31 } else { 30 });
        context.set_parameter(DParameter::WindowLogMax(bits)).map_err(zstd_fault)?;
        Ok(Member::Zstd(context))
    }

    pub(super) fn xz(max_window: u64) -> Result<Member, Fault> {
        let memory = max_window.saturating_add(XZ_STATE_LEN);
        xz::Stream::new_stream_decoder(memory, 0).map(Member::Xz).map_err(xz_fault)
    }

    pub(super) fn bzip2() -> Member {
        Member::Bzip2(bzip2::Decompress::new(false))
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
            Member::Gzip(codec) => counted!(
                codec,
                codec
                    .decompress(input, out, flate2::FlushDecompress::None)
                    .map(|status| status == flate2::Status::StreamEnd)
                    .map_err(|error| Fault::damaged(error.message().unwrap_or("invalid data")))
            ),
            Member::Xz(codec) => counted!(
                codec,
                codec
                    .process(input, out, xz::Action::Run)
                    .map(|status| status == xz::Status::StreamEnd)
                    .map_err(xz_fault)
            ),
            Member::Bzip2(codec) => counted!(
                codec,
                codec
                    .decompress(input, out)
                    .map(|status| status == bzip2::Status::StreamEnd)
                    .map_err(|_| Fault::damaged("invalid data or wrong checksum"))
            ),
            Member::Zstd(context) => {
                // zstd forgets what a failing call wrote, so no call both decodes and writes.
                let flushed = zstd_step(context, &[], out);
                if flushed.written == 0 && matches!(flushed.ended, Ok(false)) && !input.is_empty() {
                    zstd_step(context, input, &mut [])
                } else {
                    flushed
                }
            }
        }
    }
}

fn zstd_step(context: &mut DCtx<'_>, input: &[u8], out: &mut [u8]) -> Step {
    let (mut input, mut out) = (InBuffer::around(input), OutBuffer::around(out));
    let wanted = context.decompress_stream(&mut out, &mut input);
    let ended = wanted.map(|wanted| wanted == 0).map_err(zstd_fault);
    Step { read: input.pos(), written: out.pos(), ended }
}

fn zstd_fault(code: zstd_safe::ErrorCode) -> Fault {
    use zstd_safe::zstd_sys::ZSTD_ErrorCode::ZSTD_error_frameParameter_windowTooLarge;
    if code.wrapping_neg() == ZSTD_error_frameParameter_windowTooLarge as usize {
        Fault::WindowTooLarge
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
