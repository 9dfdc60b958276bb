//! The numbers that a file's outputs stand for.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{excerpt, within};
use crate::format::ReadError;
use crate::format::unfold::parse_label;
use crate::limits::MAX_OUTPUTS;
use crate::{Error, Value};

const CLASSES_SHOWN: usize = 12;

pub(super) struct Outputs<'a> {
    pub values: BTreeMap<&'a str, Value>,
    /// Whether some are not numbers, so that all stand for their ranks.
    pub classes: bool,
}

impl<'a> Outputs<'a> {
    pub fn new(texts: BTreeSet<&'a str>) -> Result<Self, ReadError> {
        within("outputs", texts.len(), MAX_OUTPUTS)?;
        let numbers: Vec<_> = texts.iter().map(|text| parse_label(text)).collect();
        let classes = numbers.iter().any(|number| matches!(number, Err(Error::NotANumber(_))));
        let values = if classes {
            (0..texts.len()).map(|rank| Value::from_integer(rank.into())).collect()
        } else {
            numbers.into_iter().collect::<Result<Vec<_>, _>>()?
        };
        Ok(Self { values: texts.into_iter().zip(values).collect(), classes })
    }

    /// The first classes with their ranks.
    pub fn ranking(&self) -> String {
        let shown = self.values.iter().take(CLASSES_SHOWN);
        let mut ranks: Vec<_> =
            shown.map(|(it, rank)| format!("{:?} = {rank}", excerpt(it))).collect();
        if self.values.len() > CLASSES_SHOWN {
            ranks.push(format!("and {} more", self.values.len() - CLASSES_SHOWN));
        }
        ranks.join(", ")
    }
}
