//! The word that best tells some states apart, going by what the tree knows of them.

use quintic::{Letter, Word};

use crate::tree::{Node, Response, Tree};

/// A node, and how likely its state is to be the one that is sought.
pub type Member = (Node, u64);

/// A member's step, in a group of members that have answered alike so far.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Move {
    letter: Letter,
    group: usize,
    response: Option<Response>,
    member: Member,
}

/// The word that separates the most pairs of members, by weight. It is empty if none separates any.
pub fn separator(members: Vec<Member>, tree: &Tree) -> Word {
    let (mut best, mut best_score, mut word) = (Word::new(), 0, Word::new());
    let mut open = vec![(0, None, 0, vec![members])];
    while let Some((depth, letter, score, groups)) = open.pop() {
        word.truncate(depth);
        word.extend(letter);
        if score > best_score || (score == best_score && word.len() < best.len()) {
            (best, best_score) = (word.clone(), score);
        }
        let (mut moves, mut ended) = (Vec::new(), vec![0; groups.len()]);
        for (group, members) in groups.iter().enumerate() {
            for &(node, weight) in members {
                ended[group] += if tree.has_ended(node) { weight } else { 0 };
                moves.extend(tree.children(node).map(|(letter, child)| Move {
                    letter,
                    group,
                    response: tree.response(child),
                    member: (child, weight),
                }));
            }
        }
        moves.sort_unstable();
        for moves in moves.chunk_by(|one, other| one.letter == other.letter) {
            let (mut gain, mut alike) = (0, Vec::new());
            for group in moves.chunk_by(|one, other| one.group == other.group) {
                gain += split(group, ended[group[0].group], &mut alike);
            }
            if gain > 0 || !alike.is_empty() {
                open.push((word.len(), Some(moves[0].letter), score + gain, alike));
            }
        }
    }
    best
}

/// The weight of the pairs that one step separates in a group. Adds the groups that it leaves.
fn split(group: &[Move], ended: u64, alike: &mut Vec<Vec<Member>>) -> u64 {
    let members = |moves: &[Move]| moves.iter().map(|it| it.member).collect::<Vec<_>>();
    let classes = || group.chunk_by(|one, other| one.response == other.response);
    let (mut refused, mut paid, mut gain) = (ended, 0, 0);
    for class in classes() {
        let weight: u64 = class.iter().map(|it| it.member.1).sum();
        match class[0].response {
            Some(Response::Paid(..)) => (gain, paid) = (gain + paid * weight, paid + weight),
            Some(Response::Refused) => refused += weight,
            None => {}
        }
    }
    // A member whose response is unknown may belong with any of the others.
    match group[0].response {
        None => alike.extend((group.len() > 1).then(|| members(group))),
        Some(_) => alike.extend(classes().filter(|class| class.len() > 1).map(members)),
    }
    gain + paid * refused
}
