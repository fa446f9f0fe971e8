//! Which files are read, made, kept and removed.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, symlink};

use skz::{Method, Options, decompress};

use crate::samples::log;
use crate::scratch::{Outcome, Scratch, system_allows};

/// What the command writes by default.
fn compress(text: &[u8]) -> Vec<u8> {
    skz::compress_with(text, &Options::new().method(Method::Columns)).unwrap()
}

#[test]
fn a_file_goes_to_an_archive_and_back_and_the_source_is_kept() {
    for text in [log(1, 60_000), Vec::new(), b"x".to_vec()] {
        let dir = Scratch::with("a.log", &text);
        assert_eq!(dir.run("a.log").ok(), b"");
        assert_eq!(dir.names(), "a.log a.log.skz");
        fs::remove_file(dir.path("a.log")).unwrap();
        assert_eq!(dir.run("-d a.log.skz").ok(), b"");
        assert!(dir.names() == "a.log a.log.skz" && dir.read("a.log") == text);
    }
}

#[test]
fn standard_input_goes_to_standard_output_with_the_library_s_bytes() {
    let (dir, text) = (Scratch::new(), log(1, 60_000));
    let archive = compress(&text);
    for args in ["", "-", "-c -T1", "-o - -T3"] {
        assert!(dir.pipe(args, &text).ok() == archive, "{args}");
        assert!(dir.pipe(&format!("-d {args}"), &archive).ok() == text, "{args}");
    }
    assert_eq!(dir.names(), "");
}

#[test]
fn several_inputs_are_joined_in_order_with_c() {
    let dir = Scratch::with("a", "first\n");
    dir.write("empty", "");
    let joined = dir.pipe("-c a empty - empty a", b"middle\n").ok();
    let members = ["first\n", "", "middle\n", "", "first\n"].map(|it| compress(it.as_bytes()));
    assert_eq!(joined, members.concat());
}

#[test]
fn only_rm_removes_the_source_and_never_with_c_t_or_l() {
    let dir = Scratch::with("a", "text\n");
    dir.run("--rm a").ok();
    for args in ["-dc --rm a.skz", "-t --rm a.skz", "-l --rm a.skz"] {
        dir.run(args).ok();
        assert_eq!(dir.names(), "a.skz");
    }
    dir.run("-d --rm -k a.skz").ok();
    assert_eq!(dir.names(), "a a.skz");
    dir.run("-df -k --rm a.skz").ok();
    assert_eq!(dir.names(), "a");
    dir.run("--rm a -o /dev/null").fails("a: not removed, because the output is no regular file");
    assert_eq!(dir.read("a"), b"text\n");
}

#[test]
fn the_output_and_its_directory_are_synced_before_the_source_is_removed() {
    if system_allows("strace -o /dev/null true") {
        let dir = Scratch::with("a", "text\n");
        dir.shell("strace -y -o calls -e trace=/sync,/rename,/link skz --rm a").ok();
        let calls = String::from_utf8(dir.read("calls")).unwrap();
        let directory = format!("{}>)", dir.path("").file_name().unwrap().display());
        let order = [".tmp>)", "\"a.skz\"", &directory, "\"a\""].map(|it| calls.find(it));
        assert!(order[0].is_some() && order.is_sorted(), "{calls}");
    }
}

#[test]
fn a_source_that_changed_while_it_was_read_is_not_removed() {
    let dir = Scratch::with("a", "text\n");
    let child = dir.start_endless(&mut dir.skz("--rm"), "a");
    dir.resize("a", 5);
    Outcome::of(child).fails("a: changed while it was read; not removed");
    assert_eq!(dir.names(), "a a.skz");
}

#[test]
fn nothing_is_overwritten_without_f() {
    let dir = Scratch::with("a", "text\n");
    dir.write("a.skz", "precious");
    for args in ["--rm a", "a -o a.skz", "-o a.skz"] {
        dir.run(args).fails("a.skz: already exists");
        assert_eq!(dir.read("a.skz"), b"precious");
    }
    dir.run("-f a").ok();
    dir.write("a", "precious");
    dir.run("-d --rm a.skz").fails("a: already exists");
    assert_eq!((dir.read("a"), dir.text_of("a.skz")), (b"precious".into(), b"text\n".into()));
}

#[test]
fn a_target_that_appears_meanwhile_is_not_overwritten() {
    let dir = Scratch::new();
    let child = dir.skz("-o out").spawn().unwrap();
    dir.wait_for_partial_file();
    dir.write("out", "precious");
    Outcome::of(child).fails("out: already exists");
    assert_eq!((dir.names(), dir.read("out")), ("out".into(), b"precious".into()));
}

#[test]
fn the_input_is_never_the_output_by_any_name() {
    let dir = Scratch::with("a", "text\n");
    symlink("a", dir.path("a.skz")).unwrap();
    fs::hard_link(dir.path("a"), dir.path("twin")).unwrap();
    for args in ["a", "a -o a", "a -o ./a.skz", "a -o twin", "-o a < a", "-c a >> a", "< a >> twin"]
    {
        dir.shell(&format!("skz -f --rm {args}")).fails("are the same file");
        assert_eq!((dir.names(), dir.read("a")), ("a a.skz twin".into(), b"text\n".into()));
    }
}

#[test]
fn a_link_given_with_o_is_followed_and_one_in_the_way_of_an_archive_is_not() {
    let dir = Scratch::with("a", "text\n");
    dir.write("other", "precious");
    symlink("other", dir.path("a.skz")).unwrap();
    symlink("other", dir.path("link")).unwrap();
    dir.run("-f a").ok();
    assert_eq!((dir.read("other"), dir.text_of("a.skz")), (b"precious".into(), b"text\n".into()));
    dir.run("-f a -o link").ok();
    assert!(dir.path("link").is_symlink() && dir.text_of("other") == b"text\n");

    symlink("/dev/stdout", dir.path("stdout")).unwrap();
    dir.shell("skz a -o stdout >> other").ok();
    assert!(dir.path("stdout").is_symlink() && dir.text_of("other") == b"text\ntext\n");
}

#[test]
fn links_and_fifos_are_read_with_c_and_otherwise_skipped_without_blocking() {
    let dir = Scratch::with("a", "text\n");
    dir.shell("ln -s a link && mkfifo fifo").ok();
    dir.run("-f --rm link").fails("link: is a symbolic link; skipped");
    dir.run("fifo").fails("fifo: is a FIFO; skipped");
    assert_eq!(dir.names(), "a fifo link");
    let archive = dir.shell("echo more > fifo & skz -c link fifo").ok();
    assert_eq!(decompress(&archive).unwrap(), b"text\nmore\n");
}

#[test]
fn an_output_that_is_no_regular_file_is_written_to_and_left_as_it_is() {
    let dir = Scratch::with("a", "text\n");
    dir.shell("chmod 644 a && mkfifo -m 600 fifo").ok();
    let before = fs::metadata(dir.path("fifo")).unwrap().permissions();
    assert_eq!(dir.shell("cat fifo & skz -f a -o fifo && wait").ok(), compress(b"text\n"));
    let after = fs::metadata(dir.path("fifo")).unwrap();
    assert!(after.file_type().is_fifo() && after.permissions() == before);
}

#[test]
fn one_bad_file_is_named_and_the_rest_are_done() {
    let dir = Scratch::with("a", "one\n");
    dir.write("z", "two\n");
    dir.write("folder/inner", "three\n");
    let outcome = dir.run("--rm a missing folder z");
    let expected = "skz: missing: No such file or directory\n\
                    skz: folder: is a directory; skipped (-r goes into it)\n";
    assert_eq!(outcome.stderr(), expected);
    outcome.fails("");
    assert_eq!(dir.names(), "a.skz folder z.skz");
}

#[test]
fn r_goes_through_a_tree_but_follows_no_link_and_opens_no_fifo() {
    let dir = Scratch::with("outside/x", "x\n");
    dir.write("tree/a", "a\n");
    dir.write("tree/deep/er/b", "b\n");
    dir.write("tree/c.skz", compress(b"c\n"));
    dir.shell("ln -s ../outside tree/link && mkfifo tree/fifo").ok();
    let regular_files = || dir.shell("find * -type f | sort | xargs").text();

    dir.run("-r --rm tree").says(0, "tree/fifo: is a FIFO; skipped");
    assert_eq!(regular_files(), "outside/x tree/a.skz tree/c.skz tree/deep/er/b.skz\n");
    dir.write("tree/note", "no archive\n");
    assert_eq!(dir.run("-dcr tree").text(), "a\nc\nb\n");
    dir.run("-dr --rm tree").ok();
    assert_eq!(regular_files(), "outside/x tree/a tree/c tree/deep/er/b tree/note\n");
}

#[test]
fn suffixes_are_added_and_taken_off_as_gzip_does() {
    let dir = Scratch::with("a", "text\n");
    dir.run("--rm -S -z a").ok();
    dir.run("-d a-z").fails("a-z: has no suffix of an archive");
    dir.run("-d --rm --suffix=-z a-z").ok();
    dir.run("--rm a").ok();
    dir.run("a.skz").says(0, "a.skz: already has the suffix of an archive; skipped");
    dir.run("-q a.skz").ok();
    assert_eq!(dir.run("-dc a").text(), "text\n");
    dir.run("-f a.skz").ok();
    assert_eq!(dir.names(), "a.skz a.skz.skz");
}

#[test]
fn any_name_works_and_is_escaped_in_messages() {
    let long = "n".repeat(251);
    let names = [&b"two words"[..], b"new\nline", b"-dash", b"$(touch x)", long.as_bytes()];
    let invalid = cfg!(target_os = "linux").then_some(&b"caf\xe9"[..]);
    for name in names.into_iter().chain(invalid).map(OsStr::from_bytes) {
        let dir = Scratch::new();
        dir.write(name, "text\n");
        for args in ["--rm --", "-d --rm --"] {
            Outcome::of(dir.skz(args).arg(name).spawn().unwrap()).ok();
        }
        assert_eq!((dir.names(), dir.read(name)), (name.display().to_string(), b"text\n".into()));
    }
    let dir = Scratch::new();
    let child = dir.skz("").arg(OsStr::from_bytes(b"a\n\x1b[2J\xff")).spawn().unwrap();
    Outcome::of(child).fails("skz: a\\n\\u{1b}[2J\\xff: No such file");
}
