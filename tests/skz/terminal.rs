//! What a terminal changes, and what it does not.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::scratch::{Outcome, Scratch, wait_until};

struct Terminal {
    device: File,
    screen: Arc<Mutex<Vec<u8>>>,
    reader: JoinHandle<()>,
}

impl Terminal {
    fn new() -> Terminal {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let device = rustix::fs::open(ptsname(&master, []).unwrap(), flags, Mode::empty());
        let screen = Arc::new(Mutex::new(Vec::new()));
        let (mut master, shared) = (File::from(master), Arc::clone(&screen));
        let reader = thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = master.read(&mut buffer) {
                shared.lock().unwrap().extend(&buffer[..count]);
            }
        });
        Terminal { device: device.unwrap().into(), screen, reader }
    }

    fn device(&self) -> File {
        self.device.try_clone().unwrap()
    }

    fn shows(&self, text: &str) -> bool {
        String::from_utf8_lossy(&self.screen.lock().unwrap()).contains(text)
    }

    /// All that was shown.
    fn close(self) -> String {
        drop(self.device);
        self.reader.join().unwrap();
        String::from_utf8_lossy(&self.screen.lock().unwrap()).into_owned()
    }
}

type Stream = fn(&mut Command, File) -> &mut Command;

/// Runs the command with one of its streams on a terminal.
fn run(dir: &Scratch, args: &str, stream: Stream) -> (Outcome, String) {
    let terminal = Terminal::new();
    let child = stream(&mut dir.skz(args), terminal.device()).spawn().unwrap();
    (Outcome::of(child), terminal.close())
}

#[test]
fn compressed_bytes_go_to_a_terminal_only_with_f_and_text_does_freely() {
    let dir = Scratch::with("a", "text\n");
    let (outcome, screen) = run(&dir, "a", Command::stdout);
    assert!(outcome.ok().is_empty() && screen.is_empty() && dir.names() == "a a.skz");
    for args in ["", "-c a", "a -o /dev/stdout", "--recompress -c a.skz"] {
        let (outcome, screen) = run(&dir, args, Command::stdout);
        outcome.fails("not compressed to a terminal without -f");
        assert_eq!(screen, "");
    }
    assert!(run(&dir, "-cf a", Command::stdout).1.contains("SKZ"));
    assert_eq!(run(&dir, "-dc a.skz", Command::stdout).1, "text\r\n");
}

#[test]
fn an_archive_is_not_awaited_from_the_keyboard() {
    run(&Scratch::new(), "-d", Command::stdin).0.fails("standard input: is a terminal");
}

#[test]
fn a_terminal_is_told_that_the_source_is_kept_unless_q() {
    let dir = Scratch::with("a", "text\n");
    let screen = run(&dir, "a", Command::stderr).1;
    assert!(
        screen.contains("a -> a.skz: 5 -> ") && screen.ends_with("; source kept\r\n"),
        "{screen}"
    );
    assert_eq!(run(&dir, "-qf a", Command::stderr).1, "");
    assert_eq!(run(&dir, "-dc a.skz", Command::stderr).1, "");
}

#[test]
fn long_work_shows_its_progress() {
    let (dir, terminal) = (Scratch::with("a.skz", skz::compress(b"text\n")), Terminal::new());
    let mut command = dir.skz("-d");
    let child = dir.start_endless(command.env("TERM", "xterm").stderr(terminal.device()), "a.skz");
    wait_until("a bar shows", || terminal.shows("/1.00 TiB"));
    dir.resize("a.skz", 1000);
    Outcome::of(child).fails("");
    wait_until("the bar gives way", || terminal.shows("a.skz: shrank"));

    let mut child =
        dir.skz("-o out").env("TERM", "xterm").stderr(terminal.device()).spawn().unwrap();
    wait_until("a count shows", || {
        child.stdin.as_mut().unwrap().write_all(b"more\n").unwrap();
        terminal.shows("standard input ")
    });
    Outcome::of(child).ok();
}
