//! One thread's way to tell for which rows an expression holds.

use super::Expression;
use crate::Result;
use crate::search::Pattern;
use crate::search::fields::rows::Rows;
use crate::search::fields::{FieldReader, Survey};

pub(in crate::search) struct Judge {
    expression: Expression,
    names: Vec<String>,
    /// It reads the fields that the expression names.
    pub(in crate::search) reader: FieldReader,
}

impl Judge {
    pub(in crate::search) fn new(
        expression: &Expression,
        pattern: &Pattern,
        survey: Option<&Survey>,
    ) -> Judge {
        let names: Vec<String> = expression.names().into_iter().map(String::from).collect();
        let reader = FieldReader::new(&names, pattern, survey);
        Judge { expression: expression.clone(), names, reader }
    }

    /// The lines of those of the reader's rows that pass.
    pub(in crate::search) fn passing(&mut self) -> Result<impl Iterator<Item = usize>> {
        let rows = self.reader.finish();
        let verdicts = verdicts(&self.expression, &self.names, rows, vec![true; rows.len()])?;
        Ok(rows.lines.iter().zip(verdicts).filter(|it| it.1).map(|it| *it.0 as usize))
    }
}

/// For each row, whether it is `wanted` and passes.
fn verdicts(
    expression: &Expression,
    names: &[String],
    rows: &Rows,
    mut wanted: Vec<bool>,
) -> Result<Vec<bool>> {
    match expression {
        Expression::All(parts) => {
            return parts.iter().try_fold(wanted, |left, it| verdicts(it, names, rows, left));
        }
        Expression::Not(inner) => {
            let passed = verdicts(inner, names, rows, wanted.clone())?;
            wanted
                .iter_mut()
                .zip(passed)
                .for_each(|(is_wanted, has_passed)| *is_wanted &= !has_passed);
        }
        Expression::Test(test) => {
            let field = names.binary_search(&test.name).expect("they are the expression's names");
            let mut known = vec![None; rows.values.len()];
            for (row, verdict) in wanted.iter_mut().enumerate().filter(|it| *it.1) {
                *verdict = false;
                for &id in rows.get(row, field) {
                    *verdict |= match known[id as usize] {
                        Some(passes) => passes,
                        None => {
                            *known[id as usize].insert(test.check.passes(rows.values.text(id))?)
                        }
                    };
                }
            }
        }
    }
    Ok(wanted)
}
