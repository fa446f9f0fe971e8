//! Logs that are mostly words: builds, test runs, and JSON with arrays. The fuzzers' seeds use this
//! file too, so it needs nothing from the crate.

use fastrand::Rng;

/// What the lines of one log share.
struct Writer<'a> {
    rng: &'a mut Rng,
    words: Vec<String>,
    options: Vec<String>,
    seconds: u32,
    /// The parts of an id: one of a few hosts, and a count.
    hosts: [u64; 2],
    count: u32,
    shuffles_keys: bool,
}

impl Writer<'_> {
    /// Some words are far more frequent than others.
    fn word(&mut self) -> String {
        let most = self.rng.usize(..self.words.len());
        self.words[self.rng.usize(..=most)].clone()
    }

    fn joined(&mut self, most: usize, by: &str, item: fn(&mut Self) -> String) -> String {
        (0..self.rng.usize(1..=most)).map(|_| item(self)).collect::<Vec<_>>().join(by)
    }

    fn path(&mut self) -> String {
        format!(
            "/src/{}.{}",
            self.joined(3, "/", Self::word),
            ["c", "h", "rs"][self.rng.usize(..3)]
        )
    }

    fn id(&mut self) -> String {
        self.count += 1;
        let host = self.hosts[usize::from(self.rng.u8(..12) == 0)] >> 24;
        format!("{:08x}{host:010x}{:06x}", 0x65F8_54F0 + self.seconds, self.count % (1 << 24))
    }

    fn object(&mut self) -> String {
        let mut members = [
            format!(r#""id":"{}""#, self.id()),
            format!(r#""kind":"{}""#, self.words[self.rng.usize(..4)]),
            format!(r#""sizes":[{}]"#, self.joined(12, ",", |it| it.rng.u16(..300).to_string())),
            format!(r#""done":{}"#, self.rng.u8(..8) > 0),
        ];
        if self.shuffles_keys {
            self.rng.shuffle(&mut members);
        }
        format!("{{{}}}", members.join(","))
    }

    fn command(&mut self) -> String {
        let (left_out, path) = (self.rng.usize(..2 * self.options.len()), self.path());
        let options = self.options.iter().enumerate().filter(|&(at, _)| at != left_out);
        let options: Vec<&str> = options.map(|(_, option)| option.as_str()).collect();
        let (first, rest) = options.split_at(options.len() / 2);
        format!("cc {} -o {path}.o {} {path}", first.join(" "), rest.join(" "))
    }

    fn line(&mut self, kind: u8) -> String {
        self.seconds += u32::from(self.rng.u8(..8) == 0);
        let time = format!("2026-03-14T10:{:02}:{:02}Z", self.seconds / 60 % 60, self.seconds % 60);
        match kind {
            0 => format!("[{time}] {}", self.command()),
            1 => format!("[{time}] entering directory {}", self.path()),
            2 => format!("[{time}] test {} passed in {} ms", self.word(), self.rng.u8(..)),
            3 => format!("[{time}] {}", self.joined(6, " ", Self::word)),
            4 => format!(
                "[{time}] moved {} {} to \"{}\"",
                self.word(),
                self.id(),
                self.joined(2, " ", Self::word)
            ),
            _ => {
                let message = self.words[usize::from(kind)].clone();
                format!(
                    r#"{{"time":"{time}","msg":"{message}","items":[{}]}}"#,
                    self.joined(14, ",", Self::object)
                )
            }
        }
    }
}

/// About `len` bytes of a log with words of its own.
pub fn wordy_log(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut word = |_| {
        let letters =
            [&b"abcdef"[..], b"aeinorst", b"abcdefghiklmnopuvwxyzQZ"][rng.usize(..6).min(2)];
        (0..rng.usize(1..12)).map(|_| char::from(letters[rng.usize(..letters.len())])).collect()
    };
    let words: Vec<String> = (0..8 + len / 100).map(&mut word).collect();
    let option = |(at, word)| match at % 5 {
        0 => format!("-D{word}={at}"),
        1 => format!("-I/usr/{word}"),
        _ => format!("-W{word}"),
    };
    let options = words.iter().cycle().take(rng.usize(8..120)).enumerate().map(option).collect();
    let kinds: Vec<u8> = (0..rng.usize(1..9)).map(|_| rng.u8(..7)).collect();
    let line_end = [&b"\n"[..], b"\r\n", b" \xFF\n"][rng.usize(..8).saturating_sub(5)];
    let (hosts, count, shuffles_keys) =
        ([rng.u64(..), rng.u64(..)], rng.u32(..1 << 24), rng.bool());
    let mut writer = Writer { rng, words, options, seconds: 0, hosts, count, shuffles_keys };
    let mut text = Vec::new();
    while text.len() < len {
        let kind = kinds[writer.rng.usize(..kinds.len())];
        text.extend(writer.line(kind).bytes());
        text.extend(line_end);
    }
    text.truncate(if writer.rng.bool() { len } else { usize::MAX });
    text
}
