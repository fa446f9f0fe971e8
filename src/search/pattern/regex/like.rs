//! Text with holes, such as `took <ms> ms`.

use super::cursor::Cursor;
use super::sets;
use super::tree::{Case, Count, Node};
use crate::Result;

/// `groups` counts the groups of all patterns so far, and `names` has those that are named.
pub(super) fn parse(
    mut cursor: Cursor<'_>,
    case: Case,
    groups: &mut usize,
    names: &mut Vec<(String, usize)>,
) -> Result<Node> {
    let (mut nodes, mut follows_hole) = (Vec::new(), false);
    while let Some(char) = cursor.next() {
        if char != '<' {
            let escaped =
                ['<', '\\'].into_iter().find(|it| char == '\\' && cursor.eat(&it.to_string()));
            nodes.push(Node::Text(escaped.unwrap_or(char).into(), case));
            follows_hole = false;
            continue;
        }
        let open = cursor.at - 1;
        let inside = cursor.until(">").unwrap_or_default();
        let name = inside.strip_suffix("...").unwrap_or(inside);
        if name.is_empty() || !name.chars().all(|it| it.is_alphanumeric() || "_.-".contains(it)) {
            return Err(
                cursor.error(open, r"expected a hole such as <name> or <_>, or \< for the sign")
            );
        } else if std::mem::replace(&mut follows_hole, true) {
            return Err(cursor.error(open, "two holes need text between them"));
        }
        let (word, is_last) =
            (sets::negated_if(true, sets::of(" \t\r\n")), cursor.rest().is_empty());
        let hole = match (name.len() < inside.len(), nodes.is_empty() || is_last) {
            (true, _) => Node::Set(sets::any()).repeat(Count::new(0, None)),
            (false, true) => Node::Set(word).repeat(Count { min: 1, max: None, greedy: is_last }),
            (false, false) => {
                Node::Set(sets::any()).repeat(Count { min: 0, max: None, greedy: false })
            }
        };
        *groups += 1;
        names.extend((name != "_").then(|| (name.to_owned(), *groups)));
        nodes.push(Node::Group(Box::new(hole), *groups));
    }
    Ok(Node::concat(nodes))
}
