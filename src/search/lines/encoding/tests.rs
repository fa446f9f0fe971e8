use fastrand::Rng;

use super::{FormRules, Transcoded, Transcoder};
use crate::Error;
use crate::search::Encoding;

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    text.encode_utf16().flat_map(bytes).collect()
}

/// The text, and how many faults were reported. Both must be the same in pieces of any length.
#[track_caller]
fn transcode(input: &[u8], encoding: Encoding) -> (Vec<u8>, usize) {
    let in_pieces = |len: usize| {
        let mut transcoder = Transcoder::new(FormRules { encoding, drops_utf8_mark: true });
        let (mut all, mut faults) = (Vec::new(), 0);
        let mut take = |Transcoded { text, fault }: Transcoded<'_>| {
            all.extend_from_slice(text);
            faults += usize::from(matches!(fault, Some((_, Error::MixedEncoding { .. }))));
        };
        input.chunks(len).for_each(|piece| take(transcoder.feed(&mut piece.to_vec())));
        take(transcoder.flush());
        (all, faults)
    };
    let whole = in_pieces(usize::MAX);
    for len in [1, 2, 3, 7] {
        assert!(in_pieces(len) == whole, "in pieces of {len}: {}", input.escape_ascii());
    }
    whole
}

#[test]
fn lines_appended_to_utf16_are_kept_and_reported_once() {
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
        for (lines, after) in appended.iter().flat_map(|it| ["", "end\n"].map(|after| (it, after)))
        {
            for again in [utf16(after, big_endian), utf16(&format!("\u{feff}{after}"), !big_endian)]
            {
                let (text, faults) = transcode(&[&start, *lines, &again].concat(), Encoding::Auto);
                let expected = [b"one\n", *lines, after.as_bytes()].concat();
                assert!(text == expected && faults == 1, "{big_endian}: {}", text.escape_ascii());
            }
        }
        for last in ["error\n", "ok\n", "two\n", "ERROR 42", "error", "\u{feff}ERROR two\n"] {
            let found = transcode(&[&start, last.as_bytes()].concat(), Encoding::Auto);
            assert_eq!(
                found,
                (format!("one\n{}", last.replace('\u{feff}', "")).into(), 1),
                "{last}"
            );
        }
    }
}

#[test]
fn a_lost_byte_or_binary_data_is_reported_and_the_lines_after_it_are_read() {
    let mut noise = vec![0; 4000];
    Rng::with_seed(1).fill(&mut noise);
    for big_endian in [false, true] {
        let mut input = utf16("\u{feff}one\ntorn line\nthree\n", big_endian);
        assert_eq!(transcode(&[&input[..], &noise].concat(), Encoding::Auto).1, 1);
        input.remove(14);
        let (text, faults) = transcode(&input, Encoding::Auto);
        assert!(text.starts_with(b"one\n") && text.ends_with(b"\nthree\n") && faults == 1);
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
    let utf32 = |bytes: fn(u32) -> [u8; 4]| marked.chars().map(u32::from).flat_map(bytes).collect();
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
    assert_eq!(transcode(&[little, big].concat(), Encoding::Auto), (text.repeat(2).into(), 0));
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
