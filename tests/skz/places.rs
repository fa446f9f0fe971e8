//! Directories, file systems and links that take more than the usual calls.

use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;

use crate::scratch::{Outcome, SKZ, Scratch};

const NOBODY: u32 = 65534;

/// Runs `script` as a user whom permissions bind, with the command as `$skz`.
fn as_user(dir: &Scratch, script: &str) -> Outcome {
    dir.shell(&format!("cp '{SKZ}' skz && chmod 777 . skz")).ok();
    let script =
        format!("skz=$PWD/skz top=$PWD; ({script}); s=$?; chmod -R u+rwx \"$top\"/*/; exit $s");
    let mut command = dir.command("sh");
    if rustix::process::geteuid().is_root() {
        command.uid(NOBODY).gid(NOBODY);
    }
    Outcome::of(command.args(["-c", &script]).spawn().unwrap())
}

#[test]
fn files_are_made_below_a_directory_that_is_closed() {
    let dir = Scratch::new();
    let script = "mkdir -p closed/open && cd closed/open && chmod 0 .. && echo text >a && \
                  $skz --rm a && $skz --recompress a.skz && echo old >b && ln -s b link && \
                  $skz -df -o link a.skz";
    as_user(&dir, script).ok();
    assert_eq!(dir.read("closed/open/b"), b"text\n");
}

#[test]
fn a_source_is_removed_in_a_directory_that_cannot_be_listed() {
    let dir = Scratch::new();
    let script = "mkdir box && chmod 333 box && echo text >box/a && $skz --rm box/a && \
                  $skz --recompress box/a.skz && $skz -d --rm box/a.skz && ! test -e box/a.skz";
    as_user(&dir, script).ok();
    assert_eq!(dir.read("box/a"), b"text\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_system_needs_neither_hard_links_nor_a_rename_that_refuses() {
    use std::io::Write;

    use seccompiler::SeccompAction::Errno;

    // Elsewhere the plain rename is the same call.
    if !cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
        return;
    }
    for calls in [&[libc::SYS_renameat2][..], &[libc::SYS_renameat2, libc::SYS_linkat]] {
        crate::sandbox::run(calls, Errno(libc::EPERM as u32), || {
            let dir = Scratch::with("a", "text\n");
            dir.run("--rm a").ok();
            assert_eq!((dir.names(), dir.text_of("a.skz")), ("a.skz".into(), b"text\n".into()));

            let mut child = dir.skz("-o late").spawn().unwrap();
            child.stdin.as_mut().unwrap().write_all(b"text\n").unwrap();
            dir.wait_for_partial_file();
            dir.write("late", "precious");
            Outcome::of(child).fails("late: already exists");
            assert_eq!((dir.names(), dir.read("late")), ("a.skz late".into(), b"precious".into()));
        });
    }
}

#[test]
fn a_dangling_link_is_followed_with_f_and_never_replaced() {
    let dir = Scratch::with("d/a", "text\n");
    for (link, target) in
        [("link", "d/next"), ("d/next", "made"), ("loop", "loop"), ("lost", "no/such")]
    {
        symlink(target, dir.path(link)).unwrap();
    }
    dir.run("-o link d/a").fails("link: already exists");
    dir.run("-f -o link d/a").ok();
    assert_eq!(dir.text_of("d/made"), b"text\n");
    dir.run("-f -o loop d/a").fails("loop: Too many levels");
    dir.run("-f -o lost d/a").fails("lost: No such file");
    assert!(["link", "d/next", "loop", "lost"].iter().all(|name| dir.path(name).is_symlink()));
}
