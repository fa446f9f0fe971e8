//! Bundles that are cut or damaged, and members that cannot be read.

use fastrand::Rng;

use super::*;
use crate::samples::log;
use crate::scratch::Scratch;
use crate::support::packed;

#[test]
fn every_cut_gives_the_matches_before_it_one_message_and_status_2() {
    let members: Members = &[("a", b"hit one\nhit two\n"), ("b", b"hit three\n")];
    let all = "hit one\nhit two\nhit three\n";
    for kind in KINDS {
        let (bytes, dir) = (bundle(kind, members), Scratch::new());
        // A tar is known by its magic number, and is whole after one block of zeros.
        let cuts: Vec<usize> = match kind {
            "tar" => (265..bytes.len() - 512).filter(|at| at % 512 < 20 || at % 97 == 0).collect(),
            _ => (4..bytes.len()).collect(),
        };
        cuts.iter().for_each(|&len| dir.write(format!("{len:05}"), &bytes[..len]));
        let printed =
            dir.ask("for f in *; do skzgrep --unpack -h hit $f 2>&1; echo \"$?|\"; done").text();
        let mut most = 0;
        for (len, outcome) in cuts.iter().zip(printed.split("|\n")) {
            let (found, message) = outcome.split_once("skzgrep: ").expect(kind);
            assert!(
                all.starts_with(found.split('P').next().unwrap().trim_end())
                    && found.len() + 4 >= most,
                "{kind} at {len}: {outcome}"
            );
            assert!(
                message.ends_with(&format!("cut short at offset {len}\n2")),
                "{kind}: {outcome}"
            );
            assert!(kind.contains("streamed") || message.lines().count() == 2, "{kind}: {outcome}");
            most = found.len().min(all.len());
        }
        assert_eq!(most, all.len(), "{kind}");
    }
    let (text, dir) = (log(1, 20_000), Scratch::new());
    let whole = packed("gzip", &tar(&[("in", &bundle("zip", &[("a", &text)]))]));
    for len in [whole.len() / 2, whole.len() - 4] {
        dir.write("b", &whole[..len]);
        let found = dir.grep("--unpack -h ^ b").says(2, "unexpected end of gzip data");
        assert!(found.len() > text.len() / 3 && text.starts_with(&found[..found.len() - 1]));
        dir.grep("--unpack -l ^ b").says(2, "unexpected end of gzip data");
    }
}

#[test]
fn damage_is_named_after_the_matches_before_it() {
    let members: Members =
        &[("first", b"hit one\n"), ("second", b"hit two\n"), ("third", b"hit three\n")];
    let spoiled = |kind: &str, near: &str, back: usize| {
        let mut bytes = bundle(kind, members);
        let at = find(&bytes, near) - back;
        bytes[at] ^= 0x20;
        Scratch::with("b", bytes).grep("--unpack -h hit b")
    };
    assert_eq!(
        spoiled("tar", "second", 0).says(2, "b: damaged tar data near offset 1536"),
        b"hit one\n"
    );
    assert_eq!(spoiled("tar", "var/", 0).says(2, "b: damaged tar data near offset 0"), b"");
    for kind in ["stored zip", "streamed stored zip"] {
        assert_eq!(
            spoiled(kind, "two", 0).says(2, "b{second}: damaged zip data"),
            b"hit one\nhit Two\nhit three\n"
        );
        assert_eq!(
            spoiled(kind, "second", 30).says(2, "belong to no member"),
            b"hit one\nhit three\n"
        );
    }
    let inner = packed("gzip", &log(1, 300));
    let dir = Scratch::with("b", tar(&[("a.gz", &inner[..inner.len() / 2]), ("b", b"hit\n")]));
    assert_eq!(
        dir.grep("--unpack hit b").says(2, "b{a.gz}: unexpected end of gzip"),
        b"b{b}:hit\n"
    );
}

#[test]
fn any_damage_ends_in_a_status_and_a_zip_s_never_costs_a_line_in_silence() {
    let (rng, text) = (&mut Rng::with_seed(1), log(1, 40));
    for kind in KINDS {
        let (bytes, dir) = (bundle(kind, &[("a", &text), ("b", &text)]), Scratch::new());
        for _ in 0..60 {
            let mut damaged = bytes.clone();
            let at = [rng.usize(4..120), rng.usize(4..bytes.len())][rng.usize(..2)];
            damaged[at] = [0, 0xFF, rng.u8(..)][rng.usize(..3)];
            dir.write("b", damaged);
            let outcome = dir.grep("--unpack -ah ^ b").0;
            let is_right =
                outcome.status.success() && (kind == "tar" || outcome.stdout == text.repeat(2));
            assert!(is_right || outcome.status.code() == Some(2), "{kind} at {at}: {outcome:?}");
        }
    }
}

#[test]
fn a_member_that_cannot_be_read_is_named_and_the_rest_are_searched() {
    let members: Members = &[("first", b"hit\n"), ("second", b"hit\n"), ("third", b"hit\n")];
    for kind in &KINDS[1..] {
        for (field, bits, message) in [
            (6, 1, "b{second}: it is encrypted"),
            (8, 0x62, "b{second}: cannot read zip's method "),
        ] {
            let mut bytes = bundle(kind, members);
            let at = find(&bytes, "second") - 30 + field;
            bytes[at] |= bits;
            let dir = Scratch::with("b", bytes);
            assert_eq!(dir.grep("--unpack -l hit b").says(2, message), b"b{first}\nb{third}\n");
            assert_eq!(dir.grep("--unpack -l --include=third hit b").text(), "b{third}\n");
        }
    }
}
