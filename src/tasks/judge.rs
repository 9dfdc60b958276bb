//! What a benchmark tells a learner of its target, and how it judges the result.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use crate::{Automaton, Valuation, Value, Word};

/// Beyond the number of states, so that a loop can make up for a costly way to it.
const EXTRA_STEPS: usize = 64;

/// A shortest word that is better than doing nothing, if there is one of reasonable length.
pub fn shortest_paying_word(task: &Automaton) -> Option<Word> {
    let signature = task.signature();
    let nothing = task.value(&[]);
    // Of the words of one length that reach a state, the best also has the best extensions.
    let mut best = BTreeMap::from([(task.initial(), (nothing.clone(), Word::new()))]);
    let mut discount = Value::one();
    for _ in 0..task.states().len() + EXTRA_STEPS {
        if let Valuation::DiscountedSum(gamma) = signature.valuation() {
            discount *= gamma;
        }
        let mut longer: BTreeMap<usize, (Value, Word)> = BTreeMap::new();
        for (&state, (value, word)) in &best {
            for letter in signature.inputs().letters() {
                let next = task.step(state, letter);
                let label = task.output(next);
                let value = match signature.valuation() {
                    Valuation::Classification => label.clone(),
                    Valuation::Product => value * label,
                    _ if label.is_zero() => value.clone(),
                    _ => value + &discount * label,
                };
                if longer.get(&next).is_none_or(|(known, _)| value > *known) {
                    longer.insert(next, (value, [word, &[letter][..]].concat()));
                }
            }
        }
        best = longer;
        let paying = best.values().filter(|(value, _)| *value > nothing);
        if let Some(word) = paying.map(|(_, word)| word).min() {
            return Some(word.clone());
        }
    }
    None
}

/// The share of pairs of `words` that `result` orders as `task` does, averaged over the pairs that
/// the task ties and those that it does not. A constant automaton scores 1/2.
///
/// The two must have the same inputs, in the same order. There is no figure for under two words.
pub fn agreement(result: &Automaton, task: &Automaton, words: &[Word]) -> Option<f64> {
    let (truth, found) = (ranks(task, words), ranks(result, words));
    let mut cells: BTreeMap<(usize, usize), u64> = BTreeMap::new();
    for cell in truth.into_iter().zip(found) {
        *cells.entry(cell).or_default() += 1;
    }
    let cells: Vec<_> = cells.into_iter().collect();
    // For tied pairs and for strict ones: how many are ordered rightly, and how many there are.
    let mut tally = [(0, 0); 2];
    for (index, &((truth, found), count)) in cells.iter().enumerate() {
        let within = count * (count - 1) / 2;
        tally[0] = (tally[0].0 + within, tally[0].1 + within);
        for &((other_truth, other_found), others) in &cells[..index] {
            let (right, all) = &mut tally[usize::from(truth != other_truth)];
            *all += count * others;
            if truth.cmp(&other_truth) == found.cmp(&other_found) {
                *right += count * others;
            }
        }
    }
    let shares: Vec<f64> =
        tally.iter().filter(|(_, all)| *all > 0).map(|&(it, all)| it as f64 / all as f64).collect();
    (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64)
}

/// For each word, how many words have a lower value.
fn ranks(automaton: &Automaton, words: &[Word]) -> Vec<usize> {
    let values: Vec<Value> = words.iter().map(|word| automaton.value(word)).collect();
    let mut sorted: Vec<&Value> = values.iter().collect();
    sorted.sort();
    values.iter().map(|value| sorted.partition_point(|&lower| lower < value)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Alphabet, Signature, State};

    /// Each state is its label and where `a` and `b` lead.
    fn machine(states: &[(i32, [usize; 2])]) -> Automaton {
        let outputs = (-3..=3).map(|it| Value::from_integer(it.into())).collect();
        let signature = Signature::new(Alphabet::new(["a", "b"]).unwrap(), outputs, Valuation::Sum);
        let states = states.iter().map(|(it, next)| State::new((it + 3) as usize, next.to_vec()));
        Automaton::new(signature.unwrap(), 0, states.collect()).unwrap()
    }

    #[test]
    fn a_paying_word_makes_up_for_its_toll() {
        let toll = machine(&[(0, [0, 1]), (-3, [2, 1]), (2, [2, 1])]);
        assert_eq!(shortest_paying_word(&toll), Some(vec![1, 0, 0]));
        let last_label = toll.with_valuation(Valuation::Classification).unwrap();
        assert_eq!(shortest_paying_word(&last_label), Some(vec![1, 0]));
        assert_eq!(shortest_paying_word(&machine(&[(0, [0, 1]), (-1, [0, 1])])), None);
    }

    #[test]
    fn agreement_weighs_ties_and_strict_pairs_alike() {
        let always = machine(&[(0, [1, 0]), (1, [1, 0])]);
        let once = machine(&[(0, [1, 0]), (1, [2, 2]), (0, [2, 2])]);
        let words = [vec![], vec![1], vec![0], vec![0, 0]];
        assert_eq!(agreement(&always, &always, &words), Some(1.0));
        assert_eq!(agreement(&machine(&[(0, [0, 0])]), &always, &words), Some(0.5));
        assert_eq!(agreement(&once, &always, &words), Some((1.0 + 4.0 / 5.0) / 2.0));
        assert_eq!(agreement(&once, &always, &words[..1]), None);
    }
}
