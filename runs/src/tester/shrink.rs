//! Cuts a counterexample down. Whatever is learned from it is run again and again.

use quintic::Word;

use crate::Record;
use crate::fault::Halt;
use crate::model::Model;
use crate::record::Want;

/// Each attempt costs a run, so it must save this many steps.
const LEAST_SAVING: usize = 6;
const ATTEMPTS: usize = 16;

/// Replaces ever shorter stretches of a word by the hypothesis's shortest way between their ends,
/// for as long as the hypothesis stays wrong.
pub fn shrink(mut word: Word, model: &Model, record: &mut Record) -> Result<Word, Halt> {
    let (mut stretch, mut start, mut attempts) = (word.len(), 0, 0);
    while stretch >= LEAST_SAVING && attempts < ATTEMPTS {
        // The last step is the wrong one, and stays.
        let end = (start + stretch).min(word.len().saturating_sub(1));
        if start >= end {
            (stretch, start) = (stretch.min(word.len()) / 2, 0);
            continue;
        }
        let edges = model.follow(&word);
        let ends = edges[start].target.zip(edges[end].target);
        let shortcut = ends.map(|(from, to)| model.routes(from, 0).to(to));
        if let Some(shortcut) = shortcut.filter(|it| it.len() + LEAST_SAVING <= end - start) {
            attempts += 1;
            let shorter = [&word[..start], &shortcut, &word[end..]].concat();
            record.observe(std::slice::from_ref(&shorter), Want::LastStep)?;
            if let Some(shorter) = model.mistake(&shorter, record)? {
                (word, start) = (shorter, start + shortcut.len());
                continue;
            }
        }
        start = end;
    }
    Ok(word)
}
