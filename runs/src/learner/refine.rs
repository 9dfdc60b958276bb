//! From words that a hypothesis gets wrong to the runs that show which transitions are at fault.

use std::collections::VecDeque;
use std::slice::from_ref;

use quintic::{Letter, Word};

use super::basis::Basis;
use crate::Record;
use crate::fault::Halt;
use crate::model::Model;
use crate::record::Want;
use crate::tester::shrink;
use crate::tree::{ROOT, Response, Tree};

/// How many words are worked on side by side. They may share a fault, but keep simulators busy.
const AT_ONCE: usize = 8;
/// A word that is this much longer than the shortest costs many runs, and waits.
const SLACK: usize = 8;

/// The shortest words in the tree whose last step the model gets wrong, and no other. Each leaves
/// the basis by another transition.
pub fn counterexamples(basis: &Basis, model: &Model, tree: &Tree) -> Vec<Word> {
    let (mut words, mut exits) = (Vec::<Word>::new(), Vec::new());
    let mut queue = VecDeque::from([(ROOT, Some(0))]);
    while let Some((node, state)) = queue.pop_front()
        && words.len() < AT_ONCE
        && words.first().is_none_or(|first| tree.depth(node) < first.len() + SLACK)
    {
        let is_taken = |&letter: &Letter| model.step(state, letter).response != Response::Refused;
        let letters = 0..if tree.has_ended(node) { model.letters as Letter } else { 0 };
        let mut wrong = letters.into_iter().find(is_taken);
        for (letter, child) in tree.children(node) {
            let edge = model.step(state, letter);
            match tree.response(child) {
                Some(seen) if seen != edge.response => wrong = Some(letter),
                _ => queue.push_back((child, edge.target)),
            }
        }
        if let Some(word) = wrong.map(|letter| [tree.word(node), vec![letter]].concat()) {
            let exit = basis.exit(&word);
            if !exits.contains(&exit) {
                exits.push(exit);
                words.push(word);
            }
        }
    }
    words
}

/// Leaves the basis with some transition that no longer leads where the model says.
pub fn refine(
    basis: &mut Basis,
    words: &[Word],
    model: &Model,
    record: &mut Record,
) -> Result<(), Halt> {
    let (mut exits, mut needed) = (Vec::new(), Vec::new());
    for word in words {
        match bisect(basis, word, model, record) {
            Err(Halt::Need(words)) => needed.extend(words),
            exit => exits.extend(exit?),
        }
    }
    if !needed.is_empty() {
        needed.sort_unstable();
        needed.dedup();
        return Err(Halt::Need(needed));
    }
    let tree = &record.seen;
    basis.update(tree);
    // The time limit can cut off the runs that would show it. A word then gets states of its own.
    if let Some(&exit) = exits.first().filter(|_| basis.model(tree).edges == model.edges) {
        basis.promote(exit, tree);
    }
    Ok(())
}

/// Rivest and Schapire's search for the step at which a word goes astray: before it, the way to the
/// model's state keeps the mistake, and after it, not. Gives the word's exit from the basis.
fn bisect(
    basis: &Basis,
    word: &[Letter],
    model: &Model,
    record: &mut Record,
) -> Result<Option<usize>, Halt> {
    let word = shrink(word.to_vec(), model, record)?;
    let Some((exit, in_basis)) = basis.exit(&word) else { return Ok(None) };
    let edges = model.follow(&word);
    let mut keeps_mistake = |length: usize| -> Result<bool, Halt> {
        let Some(state) = edges[length].target else { return Ok(false) };
        let spliced = [&record.seen.word(basis.nodes[state]), &word[length..]].concat();
        record.observe(from_ref(&spliced), Want::LastStep)?;
        let seen = record.responses(&spliced)[spliced.len()];
        Ok(seen.is_some_and(|seen| seen != edges[word.len()].response))
    };
    let (mut wrong, mut right) = (in_basis, word.len() - 1);
    while wrong + 1 < right {
        // Most words that were chosen, and not drawn, go astray where they leave the basis.
        let middle = if wrong == in_basis { wrong + 1 } else { wrong.midpoint(right) };
        *if keeps_mistake(middle)? { &mut wrong } else { &mut right } = middle;
    }
    keeps_mistake(right)?;
    Ok(Some(exit))
}
