//! The fields of the lines that `fielded_log` makes, found in the plainest way.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

/// Each name that a value has, with that value.
pub type Fields = Vec<(String, String)>;

pub fn fields_of(line: &str) -> Fields {
    let mut line = line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
    let mut fields = Fields::new();
    let mut add = |name: &str, value: &str| {
        fields.extend((value != "-").then(|| (name.into(), value.into())))
    };
    if line.starts_with("Mar  1") {
        let (header, message) = line["Mar  1 10:00:00 ".len()..].split_once(": ").unwrap();
        let words = header.split([' ', '[', ']']).filter(|word| !word.is_empty());
        ["host", "program", "pid"].into_iter().zip(words).for_each(|(name, word)| add(name, word));
        add("message", message);
        line = message;
    }
    if line.starts_with("10.") {
        let parts: Vec<&str> = line.split('"').collect();
        let words: Vec<&str> = parts[..3].iter().flat_map(|part| part.split_whitespace()).collect();
        let names = ["client", "", "user", "", "", "method", "path", "protocol", "status", "bytes"];
        names.into_iter().zip(words).for_each(|(name, word)| add(name, word));
        parts.get(5).into_iter().for_each(|agent| add("agent", agent));
    } else if let Some(start) = line.find("{\"").filter(|&start| !line[..start].contains('=')) {
        if let Ok(object) = serde_json::from_str(&line[start..]) {
            add_members(&[String::new()], object, &mut fields);
        }
    } else {
        add_pairs(line, &mut fields);
    }
    fields
}

pub fn values_of<'a>(fields: &'a Fields, name: &str) -> Vec<&'a str> {
    fields.iter().filter(|field| field.0 == name).map(|field| &*field.1).collect()
}

/// `prefixes` are the object's names, each with a final dot.
fn add_members(prefixes: &[String], object: BTreeMap<String, &RawValue>, fields: &mut Fields) {
    for (key, value) in object {
        add_value(
            &prefixes.iter().map(|it| format!("{it}{key}")).collect::<Vec<_>>(),
            value,
            fields,
        );
    }
}

fn add_value(names: &[String], value: &RawValue, fields: &mut Fields) {
    let text = value.get();
    if let Ok(elements) = serde_json::from_str::<Vec<&RawValue>>(text) {
        for (index, element) in elements.into_iter().enumerate() {
            let names: Vec<String> =
                names.iter().flat_map(|it| [it.clone(), format!("{it}[{index}]")]).collect();
            add_value(&names, element, fields);
        }
    } else if text != "null" {
        let text: String = serde_json::from_str(text).unwrap_or(text.to_owned());
        fields.extend(names.iter().map(|name| (name.clone(), text.clone())));
        if let Ok(object) = serde_json::from_str(value.get()) {
            add_members(
                &names.iter().map(|it| format!("{it}.")).collect::<Vec<_>>(),
                object,
                fields,
            );
        }
    }
}

fn add_pairs(mut line: &str, fields: &mut Fields) {
    while let Some((before, after)) = line.split_once('=') {
        let mut is_escaped = false;
        let is_end = |char| {
            !std::mem::replace(&mut is_escaped, false) && {
                is_escaped = char == '\\';
                char == '"'
            }
        };
        let value;
        (value, line) =
            match after.strip_prefix('"').map(|inside| inside.split_once(is_end).unwrap()) {
                Some((inside, rest)) => {
                    let json =
                        format!("\"{}\"", inside.replace(r"\q", r"\\q").replace('\t', r"\t"));
                    (serde_json::from_str(&json).unwrap(), rest)
                }
                None => {
                    let (word, rest) = after.split_once(' ').unwrap_or((after, ""));
                    (word.strip_suffix([',', ';']).unwrap_or(word).to_owned(), rest)
                }
            };
        fields.push((before.rsplit(' ').next().unwrap().into(), value));
    }
}

/// The generator's numbers are all exact in this, which is a thousand times their value.
pub fn thousandths(text: &str) -> Option<i128> {
    let (digits, unit) = match (text.strip_suffix("ms"), text.strip_suffix('s')) {
        (Some(digits), _) => (digits, 1),
        (_, digits) => (digits.unwrap_or(text), 1000),
    };
    let real = || {
        digits
            .parse::<f64>()
            .ok()
            .filter(|it| it.is_finite())
            .map(|it| (it * unit as f64).round() as i128)
    };
    digits.parse::<i128>().ok().map(|whole| whole * unit).or_else(real)
}
