//! Which fields a line has, by example.

use skz::search::{PatternBuilder, Syntax};

use crate::support::{any_line, read};

/// Each case is a line, some names between commas, and the values of each between bars.
fn check(cases: &[(&str, &str, &str)]) {
    for (line, names, expected) in cases {
        let names: Vec<&str> = names.split(',').collect();
        for text in [line.to_string(), format!("\u{feff}{line}\r\n")] {
            let row = read(text.as_bytes(), &names, &any_line()).remove(0);
            assert_eq!(
                row.iter().map(|it| it.join("+")).collect::<Vec<_>>().join("|"),
                *expected,
                "{line}"
            );
        }
    }
}

#[test]
fn json() {
    check(&[
        (r#"{"a.b":1,"a":{"b":2.50,"c":null}}"#, "a.b,a.c,a", r#"1+2.50||{"b":2.50,"c":null}"#),
        (
            r#"{"p":"C:\\Windows\u00e9\ud83d\ude00\ud800"}"#,
            "p",
            "C:\\Windows\u{e9}\u{1f600}\u{fffd}",
        ),
        (r#"{"a":[[1,2],[3,4],{"b":5}]}"#, "a[0],a[1][0],a.b,a[2].b,a[3]", "1+2|3|5|5|"),
        (r#"{"a":{"b":1},"a":2,"\u0061":3}"#, "a,a.b", "3|"),
        (r#"10:00 [{main}] user=bob stdout F {"n":1} "#, "n,user", "1|bob"),
        (r#"body={"n": 1}"#, "n,body", r#"1|{"n": 1}"#),
        (r#"a={"n": 1} b={"n": None, "m": "x n=2"} c=3"#, "a,n,c", r#"{"n": 1}||3"#),
        (r#"{"msg":"a=1"}"#, "a", ""),
    ]);
}

#[test]
fn what_only_looks_like_json_has_no_fields() {
    let lines = [
        r#"{"a":1"#,
        r#"{"b":{"a":1}"#,
        r#"{"a":1} x"#,
        r#"{"a":01}"#,
        r#"{"a":1,}"#,
        "{a:1}",
        r#"{"a":1,"b":"x a=2"#,
        r#"{"a":1,"b":[}}"#,
    ];
    check(&lines.map(|line| (line, "a", "")));
}

#[test]
fn deep_nesting_hides_only_what_is_inside_it() {
    let nested =
        |depth: usize| format!(r#"{{"a":{}7{},"b":1}}"#, "[".repeat(depth), "]".repeat(depth));
    check(&[
        (&nested(127), "a,b", "7|1"),
        (&nested(128), "a,b", "|1"),
        (&nested(1_000_000), "a,b", "|1"),
    ]);
    check(&[(&nested(1000).replacen(']', "}", 1), "b", "")]);
}

#[test]
fn pairs() {
    check(&[
        (r#"a=1, b="x \"c=2\"\ty"; a=3; e= f=4"#, "a,b,c,e,f", "1+3|x \"c=2\"\ty|||4"),
        (r"name='Jo Doe' dir=C:\tmp o='tis", "name,dir,o", r"Jo Doe|C:\tmp|'tis"),
        ("down (pid=7) f(x=g(1), y=2) smile=:)", "pid,x,y,smile", "7|g(1)|2|:)"),
        ("GET /a?user=1&b=2 x==1 url=/b?c=3", "user,b,x,url,c", "|||/b?c=3|"),
        ("<189>date=1 5xx=2 7=3 --port=4", "date,5xx,7,port,--port", "1|2|||"),
        (r#"a=1 msg="cut b=2"#, "a,msg,b", "1||"),
    ]);
}

#[test]
fn access_logs() {
    const ALL: &str = "client,user,method,path,protocol,status,bytes,referer,agent";
    check(&[
        (
            r#"::1 - bob [01/Mar/2024:10:00:00 +0000] "GET /a b HTTP/1.1" 200 5"#,
            ALL,
            "::1|bob|GET|/a b|HTTP/1.1|200|5||",
        ),
        (
            r#"h - - [01/Mar/2024:10:00:00 +0000] "\x16\x03" 400 - "-" "A \"b\" c=1" rt=0.2"#,
            ALL,
            "h|||||400|||A \"b\" c=1",
        ),
        (
            r#"Mar  1 10:00:00 w nginx: h - - [01/Mar/2024:10:00:00 +0000] "GET /" 200 5 "r" "c=1" rt=2"#,
            "program,path,c,rt",
            "nginx|/||2",
        ),
        (r#"h - - [01/Mar/2024:10:00:00 +0000] "GET /a HT"#, ALL, "||||||||"),
    ]);
}

#[test]
fn syslog() {
    const ALL: &str = "host,program,pid,message";
    check(&[
        (
            "Mar  1 10:00:00 web sshd[7]: bad user=x",
            "host,program,pid,message,user",
            "web|sshd|7|bad user=x|x",
        ),
        ("2024-03-01T10:00:00.1+01:00 web kernel: up", ALL, "web|kernel||up"),
        (
            r#"<11>1 2024-03-01T10:00:00Z web app - ID7 [x@1 k="a]"] gone"#,
            "host,program,pid,message,k,_level",
            "web|app||gone|a]|error",
        ),
        ("2024-03-01T10:00:00Z INFO server: started", ALL, "|||"),
        ("12345 web app: hello", ALL, "|||"),
    ]);
}

#[test]
fn levels() {
    let cases = [
        ("2024-03-01 10:00:00,123 WARNING [main] x", "warn"),
        ("[Fri Mar 01 10:00:00 2024] [core:crit] x", "fatal"),
        ("E0301 10:00:00.123 8 main.go:7] x", "error"),
        ("03-01 10:00:00.123  71  72 V Tag: x", "trace"),
        ("2024-03-01 10:00:00 UTC [7] LOG:  x", "info"),
        ("[2024-03-01 10:00:00] app.ERROR: x", "error"),
        ("\x1b[33mWARN\x1b[0m x", "warn"),
        ("Mar  1 10:00:00 web sshd[7]: error: x", "error"),
        ("INFO battery level=error", "info"),
        ("ts=1 lvl=dbug", "debug"),
        (r#"{"level":50}"#, "error"),
        (r#"{"s":"D2","log":{"level":"x"}}"#, "debug"),
        (r#"{"PRIORITY":"4"}"#, "warn"),
        ("2024-03-01T10:00:00Z stdout F hello", ""),
        ("the job has ended with ERROR 5", ""),
        ("10:00 reading error.log", ""),
        (r#"{"msg":"ERROR"}"#, ""),
    ];
    check(&cases.map(|(line, level)| (line, "_level", level)));
}

#[test]
fn holes_and_named_groups_win_over_other_fields() {
    let fields = |syntax, pattern: &str, line: &[u8]| {
        let pattern = PatternBuilder::new().syntax(syntax).build([pattern]).unwrap();
        read(line, &["a", "b", "_match"], &pattern)
            .concat()
            .iter()
            .map(|it| it.join("+"))
            .collect::<Vec<_>>()
            .join("|")
    };
    assert_eq!(
        fields(Syntax::Like, "got <a> of <b>", b"a=0 got x y of z of w\r\n"),
        "x y|z|got x y of z"
    );
    assert_eq!(
        fields(Syntax::Like, "<a>: <_> <b...>", b"x y: z rest of it\r\n"),
        "y|rest of it|y: z rest of it"
    );
    assert_eq!(fields(Syntax::Like, r"\<<a>>\\", b"\xff <\xc3\xa9>\\ b=1"), "\u{e9}|1|<\u{e9}>\\");
    assert_eq!(fields(Syntax::Like, "got <a>", b"got \n"), "");
    assert_eq!(fields(Syntax::Perl, r"(?<a>\d+)(?<b>x)?", b"b=q 12 34"), "12|q|12+34");
    assert_eq!(fields(Syntax::Perl, r"(?<=#)(?<a>\w)\k<a>", b"aa #bb"), "b||bb");
    for bad in ["a < b", "<a><b>", "<a b>", "<>"] {
        assert!(
            PatternBuilder::new()
                .syntax(Syntax::Like)
                .build([bad])
                .unwrap_err()
                .to_string()
                .ends_with('^'),
            "{bad}"
        );
    }
}
