use fastrand::Rng;

use super::{FormRules, Transcoded, Transcoder};
use crate::Error;
use crate::search::Encoding;

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    text.encode_utf16().flat_map(bytes).collect()
}

fn rules(encoding: Encoding, strips_ansi: bool) -> FormRules {
    FormRules { encoding, drops_utf8_marks: true, strips_ansi }
}

/// The text, and how many faults were reported. Both must be the same in pieces of any length.
#[track_caller]
fn transcode_by(rules: FormRules, input: &[u8]) -> (Vec<u8>, usize) {
    let in_pieces = |len: usize| {
        let (mut transcoder, mut all, mut faults) = (Transcoder::new(rules), Vec::new(), 0);
        for (piece, at_end) in input.chunks(len).map(|it| (it, false)).chain([(&[][..], true)]) {
            let mut piece = piece.to_vec();
            loop {
                let Transcoded { text, fault } = transcoder.feed(&mut piece, at_end);
                all.extend_from_slice(text);
                let Some(Error::MixedEncoding { .. }) = fault else { break };
                (faults, piece) = (faults + 1, Vec::new());
            }
        }
        (all, faults)
    };
    let whole = in_pieces(usize::MAX);
    for len in [1, 2, 3, 7] {
        assert!(in_pieces(len) == whole, "in pieces of {len}: {}", input.escape_ascii());
    }
    whole
}

#[track_caller]
fn transcode(input: &[u8], encoding: Encoding) -> (Vec<u8>, usize) {
    transcode_by(rules(encoding, false), input)
}

#[test]
fn lines_appended_to_utf16_are_reported_once() {
    let long = format!("ERROR {}\n", "long ".repeat(300));
    let appended: [&[u8]; 9] = [
        b"ERROR two\n",
        b"ERROR three\n",
        b"ERROR: 42\r\nWARN: 7\r\n",
        b"ERROR\n",
        b"failed to start\nretrying\n",
        b"ERROR caf\xe9 closed\n",
        "ERROR ошибка\n".as_bytes(),
        "2024-03-01 错误\n".as_bytes(),
        long.as_bytes(),
    ];
    for big_endian in [false, true] {
        let start = utf16("\u{feff}one\n", big_endian);
        let is_reported = |rest: &[u8]| {
            let (text, faults) = transcode(&[&start, rest].concat(), Encoding::Auto);
            assert!(
                text.starts_with(b"one\n") && faults == 1,
                "{big_endian}: {}",
                rest.escape_ascii()
            );
        };
        for (lines, after) in appended.iter().flat_map(|it| ["", "end\n"].map(|after| (it, after)))
        {
            is_reported(&[lines, &utf16(after, big_endian)[..]].concat());
            is_reported(&[lines, &utf16(&format!("\u{feff}{after}"), !big_endian)[..]].concat());
        }
        for last in ["error\n", "ok\n", "two\n", "ERROR 42", "error", "\u{feff}ERROR two\n"] {
            is_reported(last.as_bytes());
        }
    }
}

#[test]
fn a_lost_byte_or_binary_data_is_reported() {
    let mut noise = vec![0; 4000];
    Rng::with_seed(1).fill(&mut noise);
    for big_endian in [false, true] {
        let mut input = utf16("\u{feff}one\ntorn line\nthree\n", big_endian);
        assert_eq!(transcode(&[&input[..], &noise].concat(), Encoding::Auto).1, 1);
        input.remove(14);
        let (text, faults) = transcode(&input, Encoding::Auto);
        assert!(text.starts_with(b"one\n") && faults == 1);
    }
}

#[test]
fn scripts_whose_units_look_like_ascii_are_no_fault() {
    let rng = &mut Rng::with_seed(2);
    let ideographs = |_| (0..30).map(|_| rng.char('一'..='龥')).chain(['\n']).collect::<String>();
    let samples = [
        "晚上\n早上好\n上海\n《上》\n昨天晚上",
        "ああああああああああああああ上です\nこれはいいですか、机上",
        "ਸਤਿ ਸ੍ਰੀ ਅਕਾਲ\n…ਸਤਿ\nਸਤਿ",
        "नमस्ते\nകേരളം\nગુજરાત",
        "ㅋㅋㅋㅋㅋㅋ\nⴰⵣⵓⵍ",
        "⭐⭐⭐ 😀😀ਸ\n\u{2066}晚上\u{2069}\n⠋⠙⠊⠹",
        &"═".repeat(600),
        &(0..300).map(ideographs).collect::<String>(),
        &('\u{3000}'..'\u{a000}').collect::<String>(),
    ];
    for (sample, big_endian) in samples.iter().flat_map(|it| [(it, false), (it, true)]) {
        let (text, faults) =
            transcode(&utf16(&format!("\u{feff}{sample}"), big_endian), Encoding::Auto);
        assert!(text == sample.as_bytes() && faults == 0, "{big_endian}: {sample:.30}");
    }
}

#[test]
fn a_cut_unit_or_half_a_pair_is_a_replacement_character() {
    let found = transcode(b"\xff\xfea\0\x3d\xd8b\0\0\xdc\n", Encoding::Auto);
    assert_eq!(found, ("a\u{fffd}b\u{fffd}\u{fffd}".into(), 0));
}

#[test]
fn a_mark_tells_the_encoding_unless_none_is_asked_for() {
    let (text, marked) = ("día\n😀\n", "\u{feff}día\n😀\n");
    let utf32 = |bytes: fn(u32) -> [u8; 4]| -> Vec<u8> {
        marked.chars().map(u32::from).flat_map(bytes).collect()
    };
    let (little, big) = (utf16(marked, false), utf16(marked, true));
    for input in [&marked.into(), &little, &big, &utf32(u32::to_le_bytes), &utf32(u32::to_be_bytes)]
    {
        for encoding in [Encoding::Auto, Encoding::Utf16Le, Encoding::Utf16Be] {
            assert_eq!(transcode(input, encoding), (text.into(), 0));
        }
        assert_eq!(transcode(input, Encoding::None), (input.clone(), 0));
    }
    assert_eq!(transcode(&little[2..], Encoding::Utf16Le), (text.into(), 0));
    assert_eq!(transcode(&big[2..], Encoding::Utf16Be), (text.into(), 0));
    assert_eq!(transcode(&utf32(u32::to_be_bytes)[4..], Encoding::Utf32Be), (text.into(), 0));
    let joined = [&little[..], &little, &big[..2], &big, &little].concat();
    assert_eq!(transcode(&joined, Encoding::Auto), (text.repeat(4).into(), 0));
    let joined = [utf32(u32::to_be_bytes), utf32(u32::to_le_bytes)];
    assert_eq!(transcode(&joined.concat(), Encoding::Auto), (text.repeat(2).into(), 0));
    assert_eq!(
        transcode(&[utf32(u32::to_le_bytes), b"more\n".into()].concat(), Encoding::Auto).1,
        1
    );
}

#[test]
fn any_bytes_give_the_same_text_however_they_are_divided() {
    let rng = &mut Rng::with_seed(3);
    let pieces: [&[u8]; 10] =
        [b"\0", b"\n", b"a", b"R ", b"ERROR", b"\xff\xfe", b"\xfe\xff", b"\xd8", b"\xdc", b"\x01"];
    let mut faults = 0;
    for _ in 0..5000 {
        let mut input = pieces[rng.usize(5..7)].to_vec();
        for _ in 0..rng.u8(..20) {
            let count = if rng.u8(..50) == 0 { 110 } else { 1 };
            input.extend(rng.choice(pieces).unwrap().repeat(count));
        }
        faults += transcode(&input, Encoding::Auto).1;
    }
    assert!((1000..4900).contains(&faults), "{faults}");
}

#[cfg(feature = "encodings")]
#[test]
fn a_named_encoding_is_read_across_any_edge_and_a_bad_byte_takes_no_newline() {
    for (label, input, text) in [
        ("gbk", &b"\xb4\xed\xce\xf3 1\n\xb4\n2"[..], "错误 1\n\u{fffd}\n2"),
        ("shift_jis", b"\x95\x5c\x8e\xa6\n\x95", "表示\n\u{fffd}"),
        ("iso-2022-jp", b"\x1b$BI=<(\x1b(B\n", "表示\n"),
        ("windows-1252", b"caf\xe9 \x805\n", "café €5\n"),
        ("windows-1252", "\u{feff}café\n".as_bytes(), "café\n"),
    ] {
        let rules = rules(Encoding::for_label(label).unwrap(), true);
        assert_eq!(transcode_by(rules, input), (text.into(), 0), "{label}");
    }
}

#[test]
fn escape_sequences_are_left_out_and_a_torn_one_hides_no_text() {
    let endless = format!("\x1b]8;;{}\x07", "u".repeat(9000));
    for (input, text) in [
        ("\x1b[1;31mERR\x1b[0m\x1b[KOR\x1b(B\x1b[m\n", "ERROR\n"),
        ("\x1b[38:2::255:0:0ma\x1b[?25l\x1b[2 q\x1b7b\x1b=", "ab"),
        ("\x1b]8;;http://h/é\x1b\\link\x1b]8;;\x1b\\ \x1b]0;title\x07$", "link $"),
        ("\x1bPq#0\x1b\\a\x1bkname\x1b\\b", "ab"),
        ("\x1b]8;;torn ERROR\nnext\x07", "8;;torn ERROR\nnext\x07"),
        ("\x1b]0;torn\x1b[1mbold\x1b]last", "0;tornboldlast"),
        ("a\x1b[3\nb\x1b\n\x1b\x1b[mé\x1bé\x1b[", "a\nb\néé"),
        (&endless, &endless[2..]),
    ] {
        for input in [input.into(), utf16(&format!("\u{feff}{input}"), false)] {
            let (stripped, faults) = transcode_by(rules(Encoding::Auto, true), &input);
            assert_eq!((&*String::from_utf8_lossy(&stripped), faults), (text, 0));
        }
    }
}
