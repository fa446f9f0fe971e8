//! The command as a process: its name, its streams, and the sandbox that it may run in.

use std::io::Read;

use rustix::process::Signal;

use crate::samples::log;
use crate::scratch::{Outcome, Scratch};
use crate::support::SKZGREP;

#[test]
fn a_link_s_name_chooses_the_syntax() {
    let dir = Scratch::with("f", "aa\na+\n");
    for (name, expected) in [("zegrep", "aa\n"), ("zfgrep", ""), ("zgrep", "a+\n")] {
        std::os::unix::fs::symlink(SKZGREP, dir.path(name)).unwrap();
        assert_eq!(dir.shell(&format!("./{name} -x '.+' -m1 f || true")).text(), expected);
    }
    assert_eq!(dir.shell("./zfgrep a+ f").text(), "a+\n");
    dir.shell("./zegrep -F a f").says(2, "cannot be used with");
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_an_error() {
    let dir = Scratch::with("f", "x\n");
    for args in ["x f", "-c y f", "--json y f", "--follow x f", "--help", "-V", "--generate man"] {
        dir.shell(&format!("skzgrep {args} >&-")).says(2, "write error: Bad file descriptor");
        dir.shell(&format!("skzgrep {args} >/dev/full")).says(2, "write error: No space left");
    }
    dir.shell("skzgrep -q x f >&- <&- 2>&-").ok();
    dir.shell("skzgrep y f >&-").says(1, "");
    for args in ["x", "-f - f"] {
        dir.shell(&format!("skzgrep {args} <&-")).says(2, "Bad file descriptor");
    }
}

#[test]
fn a_closed_pipe_kills_the_command_unless_the_parent_ignores_that_signal() {
    let dir = Scratch::with("f", log(1, 50_000));
    for args in ["line f", "--follow ' line 1 ' f"] {
        let run = |trap: &str| {
            let script = format!("{trap} exec skzgrep {args}");
            let mut child = dir.command("sh").args(["-c", &script]).spawn().unwrap();
            child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
            Outcome::of(child)
        };
        run("").died_of(Signal::PIPE);
        run("trap '' PIPE;").says(2, "write error: Broken pipe");
    }
}

/// These are the calls of systemd's `@resources` that a program like ours might make.
#[cfg(target_os = "linux")]
#[test]
fn both_commands_live_in_a_sandbox_that_forbids_touching_resources() {
    use libc::{SYS_fchown, SYS_sched_setaffinity, SYS_sched_setscheduler, SYS_setpriority};

    let dir = Scratch::with("f", log(1, 80_000));
    let calls = [SYS_sched_setaffinity, SYS_sched_setscheduler, SYS_setpriority, SYS_fchown];
    crate::sandbox::run(&calls, seccompiler::SeccompAction::KillProcess, || {
        dir.run("-T4 --block-size 64K f").ok();
        for _ in 0..10 {
            assert_eq!(dir.grep("-j4 -hc line f f.skz").text(), "80000\n80000\n");
        }
    });
}
