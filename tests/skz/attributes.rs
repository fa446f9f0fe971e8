//! Mode, time and owner.

use std::fs::{self, File, Metadata, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::time::{Duration, SystemTime};

use crate::scratch::{Outcome, SKZ, Scratch, system_allows};

const NOBODY: u32 = 65534;
const IS_ROOT: &str = "test $(id -u) = 0";

fn stat(dir: &Scratch, name: &str) -> Metadata {
    fs::metadata(dir.path(name)).unwrap()
}

fn mode(dir: &Scratch, name: &str) -> u32 {
    stat(dir, name).mode() & 0o7777
}

fn chmod(dir: &Scratch, name: &str, mode: u32) {
    fs::set_permissions(dir.path(name), Permissions::from_mode(mode)).unwrap();
}

/// Runs the command without root's privileges.
fn run_as_user(dir: &Scratch, args: &str) -> Outcome {
    if !rustix::process::geteuid().is_root() {
        return dir.run(args);
    }
    // The build directory may be closed to that user.
    let bin = Scratch::new();
    Outcome::of(bin.command("cp").args([SKZ, "skz"]).spawn().unwrap()).ok();
    [(&bin, "."), (&bin, "skz"), (dir, ".")].iter().for_each(|(it, name)| chmod(it, name, 0o777));
    let mut command = dir.command(bin.path("skz"));
    Outcome::of(command.args(args.split(' ')).uid(NOBODY).gid(NOBODY).spawn().unwrap())
}

#[test]
fn mode_and_time_carry_over_in_every_direction_whatever_the_umask() {
    let time = SystemTime::UNIX_EPOCH + Duration::new(1_000_000_000, 123_456_789);
    for wanted in [0o400, 0o640, 0o775] {
        let dir = Scratch::with("a", "text\n");
        File::open(dir.path("a")).unwrap().set_modified(time).unwrap();
        chmod(&dir, "a", wanted);
        let time = stat(&dir, "a").modified().unwrap();
        for (args, made) in [("a", "a.skz"), ("--recompress a.skz", "a.skz"), ("-d a.skz", "a")] {
            dir.shell(&format!("umask 027; skz --rm {args}")).ok();
            assert_eq!((mode(&dir, made), stat(&dir, made).modified().unwrap()), (wanted, time));
        }
    }
}

#[test]
fn output_from_standard_input_obeys_the_umask() {
    let dir = Scratch::with("a", "text\n");
    dir.shell("umask 027; echo text | skz -o piped; umask 077; skz -o redirected < a").ok();
    assert_eq!([mode(&dir, "piped"), mode(&dir, "redirected")], [0o640, 0o600]);
}

#[test]
fn a_partial_file_is_private() {
    let dir = Scratch::with("a", "secret\n");
    let child = dir.start_endless(&mut dir.skz(""), "a");
    let partial = mode(&dir, dir.names().split(' ').next().unwrap());
    dir.resize("a", 7);
    Outcome::of(child).fails("a: shrank");
    assert_eq!(partial, 0o600);
}

#[test]
fn root_keeps_the_owner() {
    if system_allows(IS_ROOT) {
        let dir = Scratch::with("a", "text\n");
        chown(dir.path("a"), Some(1234), Some(5678)).unwrap();
        for (args, made) in [("--rm a", "a.skz"), ("-d a.skz", "a")] {
            dir.run(args).ok();
            assert_eq!((stat(&dir, made).uid(), stat(&dir, made).gid()), (1234, 5678));
        }
    }
}

#[test]
fn a_group_that_cannot_be_kept_gains_no_reader() {
    if system_allows(IS_ROOT) {
        for (old, new) in [(0o640, 0o600), (0o604, 0o600), (0o2664, 0o644)] {
            let dir = Scratch::with("a", "text\n");
            chown(dir.path("a"), Some(NOBODY), Some(5678)).unwrap();
            chmod(&dir, "a", old);
            run_as_user(&dir, "a").ok();
            assert_eq!((mode(&dir, "a.skz"), stat(&dir, "a.skz").gid()), (new, NOBODY));
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_source_s_access_list_takes_the_place_of_the_directory_s() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};

    // Version 2, then tag, rights and id of: the owner, one more user, the group, the mask, others.
    let entries = [[0x6_0001, !0], [0x4_0002, NOBODY], [0x4, !0], [0x4_0010, !0], [0x20, !0]];
    let list: Vec<u8> =
        [&[2], entries.as_flattened()].concat().into_iter().flat_map(u32::to_le_bytes).collect();
    let dir = Scratch::with("plain", "text\n");
    dir.write("listed", "text\n");
    let set = |name, kind| setxattr(dir.path(name), kind, &list, XattrFlags::empty());
    if set("listed", "system.posix_acl_access") == Err(rustix::io::Errno::NOTSUP) {
        return eprintln!("skipped: this file system has no access control lists");
    }
    set(".", "system.posix_acl_default").unwrap();
    dir.run("plain listed").ok();
    let list_of = |name| {
        let mut found = [0; 100];
        let len = getxattr(dir.path(name), "system.posix_acl_access", &mut found).ok()?;
        Some(found[..len].to_vec())
    };
    assert_eq!([list_of("plain.skz"), list_of("listed.skz")], [None, Some(list)]);
}

#[test]
fn an_unreadable_file_and_an_unwritable_directory_are_named_and_cost_nothing() {
    let dir = Scratch::with("secret", "text\n");
    dir.write("secret.skz", "precious");
    dir.write("locked/a", "text\n");
    for (name, mode) in [("secret", 0), ("locked/a", 0o644), ("locked", 0o555)] {
        chmod(&dir, name, mode);
    }
    let outcome = run_as_user(&dir, "-f --rm secret locked/a");
    chmod(&dir, "locked", 0o755);
    outcome.fails("skz: secret: Permission denied\nskz: locked/a.skz: Permission denied\n");
    assert_eq!(
        (dir.names(), dir.read("secret.skz")),
        ("locked secret secret.skz".into(), b"precious".into())
    );
    assert_eq!(dir.read("locked/a"), b"text\n");
}
