//! Logs with fields, in the spellings that a reader of columns could get wrong.

use fastrand::Rng;

/// The names that its lines have, and a few that they lack.
pub const FIELDED_NAMES: [&str; 24] = [
    "status",
    "ms",
    "user",
    "path",
    "ip",
    "ok",
    "msg",
    "req",
    "req.id",
    "req.tags",
    "req.tags[1]",
    "items.n",
    "items[0].n",
    "k1",
    "k",
    "client",
    "method",
    "bytes",
    "agent",
    "host",
    "program",
    "pid",
    "message",
    "absent",
];

fn one_of(rng: &mut Rng, choices: &[&str]) -> String {
    choices[rng.usize(..choices.len())].to_owned()
}

/// One in so many choices is an odd one.
#[derive(Clone, Copy)]
struct Oddness(u32);

impl Oddness {
    fn strikes(self, rng: &mut Rng) -> bool {
        rng.u32(..self.0) == 0
    }

    /// JSON's numbers, and rarely what only looks like one.
    fn number(self, rng: &mut Rng) -> String {
        let number = rng.u32(..1200);
        if !self.strikes(rng) {
            return number.to_string();
        }
        let spellings = [
            format!("-{number}"),
            format!("{number}.0"),
            format!("{number}.25"),
            format!("{number}e1"),
            format!("{number}E-1"),
            format!("{number}e+0"),
            format!("0{number}"),
            format!("{number}x"),
            format!("\"{number}\""),
            format!("\"{number}ms\""),
            format!("90071992547409{:02}", number % 100),
            one_of(rng, &["null", "true", "false", "1.", "1.2.3", "-"]),
        ];
        spellings[rng.usize(..spellings.len())].clone()
    }

    /// The inside of a string, which is rarely not a valid one.
    fn text(self, rng: &mut Rng) -> String {
        if !self.strikes(rng) {
            let word: String = (0..2).map(|_| rng.lowercase()).collect();
            let numbered = format!("u{}", rng.u8(..40));
            return one_of(rng, &["alice", "bob7", "carol", &word, &numbered]);
        }
        let id = rng.u8(..30);
        let odd = [
            r"\u0061lice",
            r"ali\u0063e",
            r"C:\\Windows\\t1",
            r#"say \"x1\" twice"#,
            "a status=500 b",
            r"one\n2nd",
            r"\ud83d\ude00",
            "zo\u{eb}",
            "",
            r#"{\"status\":1}"#,
            r"\/x",
            r"bad\q",
            "tab\there",
            r#"","status":7,"x":""#,
        ];
        format!(
            "{}{}",
            one_of(rng, &odd),
            one_of(rng, &["", "", &format!(" {id}"), &format!("\\t{id}")])
        )
    }

    fn object(self, rng: &mut Rng, comma: &str) -> String {
        let tags: Vec<String> =
            (0..rng.usize(..3)).map(|_| format!("\"{}\"", self.text(rng))).collect();
        let mut members = vec![
            format!("\"status\":{}", self.number(rng)),
            format!("\"user\":\"{}\"", self.text(rng)),
            format!("\"ok\":{}", one_of(rng, &["true", "false", "null"])),
            format!(
                "\"req\":{{\"id\":{}{comma}\"tags\":[{}]}}",
                self.number(rng),
                tags.join(comma)
            ),
            format!("\"ip\":\"10.{}.0.{}\"", rng.u8(..3), rng.u8(..9)),
            format!("\"ms\":{}", self.number(rng)),
        ];
        if rng.u8(..8) == 0 {
            let count = rng.usize(..40);
            let item = |_| {
                format!(
                    "{{\"n\":{}{comma}\"at\":{{\"shelf\":[{}{comma}[]]{comma}\"row\":\"r{}\"}}}}",
                    self.number(rng),
                    rng.u8(..),
                    rng.u8(..)
                )
            };
            let items: Vec<String> = (0..count).map(item).collect();
            members.push(format!("\"items\":[{}]", items.join(comma)));
        }
        while self.strikes(rng) && members.len() < 12 {
            let varied = format!("k{}", rng.u8(..4));
            let key =
                one_of(rng, &["status", "req", "req.id", r"st\u0061tus", "k", &varied, &varied]);
            members.insert(rng.usize(..=members.len()), format!("\"{key}\":{}", self.number(rng)));
        }
        format!("{{{}}}", members.join(comma))
    }

    fn pairs(self, rng: &mut Rng) -> String {
        let bare = |rng: &mut Rng| self.number(rng) + &one_of(rng, &["", "", "", ",", ";"]);
        let mut pairs = vec![
            format!("status={}", bare(rng)),
            format!("ms={}{}", rng.u16(..900), one_of(rng, &["ms", "ms", ".5s", ""])),
            format!(
                "msg=\"{}\"",
                self.text(rng).replace(r"\/", "/").replace(r#"","status":7,"x":""#, "")
            ),
            format!("path=/api/v{}?user=x", rng.u8(..3)),
        ];
        if self.strikes(rng) {
            let key = one_of(rng, &["status", "k", "k1", "k2", "user"]);
            pairs.insert(rng.usize(..=pairs.len()), format!("{key}={}", rng.u8(..)));
        }
        pairs.join(" ")
    }

    fn access(self, rng: &mut Rng, clock: &str) -> String {
        let (client, user) =
            (format!("10.{}.0.{}", rng.u8(..3), rng.u8(..9)), one_of(rng, &["-", "-", "bob7"]));
        let request =
            format!("{} /api/v{}?status=1 HTTP/1.1", one_of(rng, &["GET", "POST"]), rng.u8(..3));
        let (status, bytes) = (
            one_of(rng, &["200", "404", "500"]),
            if rng.bool() { "-".into() } else { rng.u16(..).to_string() },
        );
        let agent = one_of(rng, &["", r#" "-" "curl/8.1""#, r#" "http://a/" "Bot 2 (ms=1)""#]);
        format!(
            "{client} - {user} [01/Mar/2024:{clock} +0000] \"{request}\" {status} {bytes}{agent}"
        )
    }
}

/// Every line has a stamp at its start, but for some of JSON and of stack traces.
pub fn fielded_log(rng: &mut Rng, lines: usize) -> Vec<u8> {
    let odd = Oddness([4, 30, 300][rng.usize(..3)]);
    let (kinds, comma) =
        ([0..2, 2..3, 3..4, 4..6, 0..7][rng.usize(..5)].clone(), one_of(rng, &[",", ",", ", "]));
    let (end, mut log) = (one_of(rng, &["\n", "\n", "\r\n"]), one_of(rng, &["", "", "\u{feff}"]));
    for at in 0..lines {
        let clock = format!("{:02}:{:02}:{:02}", 10 + at / 1200 % 14, at / 20 % 60, at % 20 * 3);
        let stamp = format!("2024-03-01T{clock}Z");
        let header = format!(
            "Mar  1 {clock} web{} {}: ",
            rng.u8(..3),
            one_of(rng, &["cron", "sshd[71]", "app[902]"])
        );
        let mut line = match rng.usize(kinds.clone()) {
            0 if at > 0 => odd.object(rng, &comma),
            0 | 1 => format!(
                "{stamp} {} {}",
                one_of(rng, &["INFO", "WARN", "ERROR"]),
                odd.object(rng, &comma)
            ),
            2 => format!(
                "ts={stamp} level={} {}",
                one_of(rng, &["info", "Warning", "err"]),
                odd.pairs(rng)
            ),
            3 => odd.access(rng, &clock),
            4 => header + &odd.pairs(rng),
            5 => header + &odd.object(rng, &comma),
            _ if at == 0 => stamp,
            _ => format!("  at frame {}", rng.u8(..)),
        };
        if let Some(start) =
            line.find("{\"").filter(|_| line.ends_with('}') && odd.strikes(rng) && rng.bool())
        {
            line.truncate(
                (rng.usize(start + 2..line.len())..)
                    .find(|&at| line.is_char_boundary(at))
                    .unwrap_or(start),
            );
        }
        log += &(line + &end);
    }
    log.into_bytes()
}
