//! A directory to run the command in, and checks of how it ended.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

pub const SKZ: &str = env!("CARGO_BIN_EXE_skz");

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(TempDir::new().unwrap())
    }

    pub fn with(name: &str, bytes: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch::new();
        scratch.write(name, bytes);
        scratch
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text_of(&self, archive: impl AsRef<Path>) -> Vec<u8> {
        skz::decompress(&self.read(archive)).unwrap()
    }

    /// All names in the directory, hidden ones too, sorted and joined by spaces.
    pub fn names(&self) -> String {
        let name = |entry: fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
        let mut names: Vec<_> = fs::read_dir(&self.0).unwrap().flatten().map(name).collect();
        names.sort();
        names.join(" ")
    }

    /// `program`, with `skz` on its path and all three streams piped.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let inherited = env::var_os("PATH").unwrap_or_default();
        let ours = Path::new(SKZ).parent().unwrap().to_owned();
        let path = env::join_paths([ours].into_iter().chain(env::split_paths(&inherited)));
        let mut command = Command::new(program);
        command.current_dir(&self.0).env("PATH", path.unwrap());
        for setting in ["LC_ALL", "LC_CTYPE", "LANG"] {
            command.env_remove(setting);
        }
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// `args` are divided at spaces.
    pub fn skz(&self, args: &str) -> Command {
        let mut command = self.command(SKZ);
        command.args(args.split_whitespace());
        command
    }

    pub fn run(&self, args: &str) -> Outcome {
        self.pipe(args, b"")
    }

    pub fn pipe(&self, args: &str, input: &[u8]) -> Outcome {
        let mut child = self.skz(args).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        thread::scope(|scope| {
            // The command may rightly stop reading.
            scope.spawn(move || stdin.write_all(input).is_ok());
            Outcome::of(child)
        })
    }

    pub fn shell(&self, script: &str) -> Outcome {
        Outcome::of(self.command("sh").args(["-c", script]).spawn().unwrap())
    }

    /// Starts on the file `name`, padded with more zeros than can be read in a test's lifetime,
    /// and returns once the work is under way. `resize` lets it end.
    pub fn start_endless(&self, command: &mut Command, name: &str) -> Child {
        self.resize(name, 1 << 40);
        let child = command.arg(name).spawn().unwrap();
        self.wait_for_partial_file();
        child
    }

    pub fn resize(&self, name: &str, len: usize) {
        File::options().write(true).open(self.path(name)).unwrap().set_len(len as u64).unwrap();
    }

    pub fn wait_for_partial_file(&self) {
        wait_until("a temporary file appears", || self.names().contains(".tmp"));
    }
}

#[must_use]
pub struct Outcome(pub Output);

impl Outcome {
    pub fn of(child: Child) -> Outcome {
        Outcome(child.wait_with_output().unwrap())
    }

    /// It succeeded and said nothing. Returns its output.
    #[track_caller]
    pub fn ok(self) -> Vec<u8> {
        assert_eq!((self.0.status.code(), &*self.stderr()), (Some(0), ""));
        self.0.stdout
    }

    #[track_caller]
    pub fn text(self) -> String {
        String::from_utf8(self.ok()).unwrap()
    }

    /// It ended with `status` and said `message`, among other things. Returns its output.
    #[track_caller]
    pub fn says(self, status: i32, message: &str) -> Vec<u8> {
        let stderr = self.stderr();
        assert!(self.0.status.code() == Some(status), "{}: {stderr}", self.0.status);
        assert!(stderr.contains(message), "{stderr}");
        self.0.stdout
    }

    #[track_caller]
    pub fn fails(self, message: &str) -> Vec<u8> {
        self.says(1, message)
    }

    /// It died of `signal` and said nothing. Returns its output.
    #[track_caller]
    pub fn died_of(self, signal: Signal) -> Vec<u8> {
        assert_eq!((self.0.status.signal(), &*self.stderr()), (Some(signal.as_raw()), ""));
        self.0.stdout
    }

    pub fn stderr(&self) -> String {
        String::from_utf8(self.0.stderr.clone()).unwrap()
    }
}

pub fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

/// The signals that end the command tidily, but for any that this process has to pass on ignored.
pub fn fatal_signals() -> Vec<Signal> {
    let is_fatal = |signal: &Signal| {
        let script = format!("kill -{} $$", signal.as_raw());
        !Scratch::new().shell(&script).0.status.success()
    };
    [Signal::INT, Signal::TERM, Signal::HUP, Signal::USR1, Signal::ALARM]
        .into_iter()
        .filter(is_fatal)
        .collect()
}

/// The limit only turns a hang into a failure.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "waited in vain until {what}");
        thread::sleep(Duration::from_millis(2));
    }
}

/// Whether this system can run `script`. If not, the test that needs it says so and is left out.
pub fn system_allows(script: &str) -> bool {
    let allowed = Scratch::new().shell(script).0.status.success();
    if !allowed {
        // Past the harness, which would hide it.
        let _ = writeln!(std::io::stderr(), "a test is skipped, because `{script}` fails here");
    }
    allowed
}
