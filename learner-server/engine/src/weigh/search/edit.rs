//! The changes that a search tries. Each is something that a person might change in a task.

use ::quintic::{Letter, Word};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::interleave::interleave;
use crate::weigh::model::labels::Scale;
use crate::weigh::model::machine::{Edge, Form, Machine};
use crate::weigh::model::space::Space;

/// A word that the machine values wrongly.
pub struct Lead {
    pub word: Word,
    pub is_too_low: bool,
    /// Whether it is the last step that is wrong.
    pub is_step: bool,
}

type Edit = fn(&mut Editor<'_>, usize) -> Option<()>;

/// Each edit, and how often it is tried. It gets the edge to work on.
const EDITS: [(u32, Edit); 16] = [
    (14, |editor, edge| editor.redirect(edge)),
    (10, |editor, edge| editor.relabel(edge)),
    (6, |editor, edge| editor.make_default(edge)),
    (6, |editor, edge| editor.swap_letters(edge)),
    (5, |editor, edge| editor.merge(edge)),
    (6, |editor, edge| editor.split(edge)),
    (7, |editor, edge| editor.same_everywhere(edge)),
    (6, |editor, edge| editor.step_before(edge)),
    (5, |editor, edge| editor.step_after(edge)),
    (7, |editor, edge| interleave(&mut editor.machine, edge, editor.rng)),
    (3, |editor, edge| editor.change_default(edge)),
    (3, |editor, edge| editor.alternative(edge)),
    (4, |editor, edge| editor.pay_alike(edge)),
    (5, |editor, edge| editor.revalue(edge)),
    (2, |editor, edge| editor.end_alike(edge)),
    (2, |editor, edge| editor.swap_steps(edge)),
];

/// Makes one random change to a machine. Its methods give `None` where they do not apply.
pub struct Editor<'a> {
    pub machine: Machine,
    pub space: &'a Space<'a>,
    pub rng: &'a mut Rng,
    pub lead: Option<&'a Lead>,
}

impl Editor<'_> {
    pub fn edit(&mut self) -> Option<()> {
        if let Some(lead) = self.lead.filter(|_| self.rng.random_bool(0.45)) {
            return self.graft(lead);
        }
        let edge = self.edge();
        EDITS.choose_weighted(self.rng, |edit| edit.0).ok()?.1(self, edge)
    }

    /// An edge along the lead, or one that does something, or any.
    fn edge(&mut self) -> usize {
        let machine = &self.machine;
        if let Some(Lead { word, is_step, .. }) = self.lead {
            let is_last = *is_step && self.rng.random_bool(0.3);
            let place = if is_last { word.len() - 1 } else { self.rng.random_range(0..word.len()) };
            return machine.edge(machine.reach(&word[..place]), word[place].into());
        }
        let mut edge = self.rng.random_range(0..machine.edges.len());
        let tries = if self.rng.random_bool(0.6) { 4 * machine.letters.min(16) } else { 1 };
        for _ in 0..tries {
            let state = edge / machine.letters;
            if machine.target(edge) != state || (tries == 1 && !machine.is_sink(state)) {
                break;
            }
            edge = self.rng.random_range(0..machine.edges.len());
        }
        edge
    }

    fn place(&self, edge: usize) -> (usize, usize) {
        (edge / self.machine.letters, edge % self.machine.letters)
    }

    fn letter(&mut self) -> usize {
        match self.lead.and_then(|lead| lead.word.choose(self.rng)) {
            Some(&letter) if self.rng.random_bool(0.6) => letter.into(),
            _ => self.rng.random_range(0..self.machine.letters),
        }
    }

    fn live_states(&self) -> Vec<usize> {
        let machine = &self.machine;
        (0..machine.states()).filter(|&state| state == 0 || !machine.is_sink(state)).collect()
    }

    /// Some other level than this one: on the side that the lead calls for, if there is one.
    fn other_level(&mut self, level: u8) -> Option<u8> {
        let size = self.machine.levels[usize::from(level)].size;
        let is_above = match self.lead {
            Some(lead) => lead.is_too_low == self.rng.random_bool(0.9),
            None => self.rng.random_bool(0.55),
        };
        let on_side = |other: f64| other != size && (other > size) == is_above;
        let present = (0..).zip(&self.machine.levels).filter(|(_, it)| on_side(it.size));
        match present.choose(self.rng) {
            Some((present, _)) if self.rng.random_bool(0.7) => Some(present),
            _ => {
                let mut new = self.space.labels.beyond(size, is_above, self.rng);
                if new.size == size {
                    new = self.space.labels.beyond(size, !is_above, self.rng);
                }
                self.machine.add_level(new)
            }
        }
    }

    /// A new state in which nothing changes any more. If there is one like it, they will merge.
    fn sink(&mut self, level: u8) -> Option<usize> {
        self.machine.add_state(|machine, target| vec![Edge { target, level }; machine.letters])
    }

    /// Where an edge of a state might lead.
    fn destination(&mut self, state: usize) -> Option<usize> {
        match self.rng.random_range(0..10) {
            0..3 => {
                let level = match self.machine.form {
                    Form::Moore => self.rng.random_range(0..self.machine.levels.len()) as u8,
                    Form::Mealy if self.rng.random_bool(0.8) => self.machine.usual_level(),
                    Form::Mealy => self.machine.add_level(self.space.labels.level(0.0))?,
                };
                self.sink(level)
            }
            3 => Some(0),
            4 => Some(state),
            _ => Some(self.rng.random_range(0..self.machine.states())),
        }
    }

    fn redirect(&mut self, edge: usize) -> Option<()> {
        self.machine.edges[edge].target = self.destination(self.place(edge).0)? as u8;
        if self.rng.random_bool(0.2) { self.relabel(edge) } else { Some(()) }
    }

    fn relabel(&mut self, edge: usize) -> Option<()> {
        let level = self.other_level(self.machine.pays(edge))?;
        self.machine.set_pay(edge, level);
        Some(())
    }

    fn make_default(&mut self, edge: usize) -> Option<()> {
        self.machine.edges[edge] = self.machine.default_edge(self.place(edge).0);
        Some(())
    }

    /// In one state, or in all.
    fn swap_letters(&mut self, edge: usize) -> Option<()> {
        let ((state, one), other) = (self.place(edge), self.letter());
        let all = 0..self.machine.states();
        for state in if self.rng.random_bool(0.6) { state..state + 1 } else { all } {
            let row = self.machine.edges_from(state);
            self.machine.edges[row].swap(one, other);
        }
        Some(())
    }

    /// Skips the edge's step, or makes its state one with any other.
    fn merge(&mut self, edge: usize) -> Option<()> {
        let (state, next) = (self.place(edge).0, self.machine.target(edge));
        let (from, to) = match self.rng.random_range(0..4) {
            0 | 1 => (state, next),
            2 => (next, state),
            _ => (state, self.rng.random_range(0..self.machine.states())),
        };
        let level = self.machine.edges[edge].level;
        let moves_pay = from == state && level != self.machine.usual_level();
        for (index, other) in self.machine.edges.iter_mut().enumerate() {
            let enters = usize::from(other.target) == from && index / self.machine.letters != from;
            if enters && moves_pay && self.machine.form == Form::Mealy {
                other.level = level;
            }
        }
        self.machine.redirect_all(from, to);
        if from == 0 {
            self.machine.start_at(to);
        }
        Some(())
    }

    /// Gives the edge a copy of its target, with one edge changed.
    fn split(&mut self, edge: usize) -> Option<()> {
        let original = self.machine.target(edge);
        let copy = self.machine.add_state(|machine, copy| machine.row_moved(original, copy))?;
        self.machine.edges[edge].target = copy as u8;
        let letter = self.letter();
        let changed = self.machine.edge(copy, letter);
        match self.rng.random_range(0..4) {
            0 if self.machine.form == Form::Moore => self.relabel(edge),
            0 => self.relabel(changed),
            1 => self.make_default(changed),
            _ => self.redirect(changed),
        }
    }

    /// Makes a letter do in every state what it does here, or something new.
    fn same_everywhere(&mut self, edge: usize) -> Option<()> {
        let ((state, letter), states) = (self.place(edge), self.live_states());
        match self.rng.random_range(0..4) {
            0 => self.make_default(edge)?,
            1 => {}
            _ => self.redirect(edge)?,
        }
        let model = self.machine.edges[edge];
        let is_default = model == self.machine.default_edge(state);
        let spared = usize::from(self.rng.random_bool(0.1));
        for &other in &states[spared..] {
            let mut same = if is_default { self.machine.default_edge(other) } else { model };
            if usize::from(model.target) == state && !is_default {
                same.target = other as u8;
            }
            self.machine.set_edge(self.machine.edge(other, letter), same);
        }
        Some(())
    }

    /// A new state like another, in which only one letter leads on.
    fn waiting_state(&mut self, like: usize, letter: usize, onward: Edge) -> Option<usize> {
        let keeps_ends = self.rng.random_bool(0.75);
        let state = self.machine.add_state(|machine, it| machine.idle_row(like, it, keeps_ends))?;
        self.machine.set_edge(self.machine.edge(state, letter), onward);
        Some(state)
    }

    /// Requires a new step on every way into the edge's state.
    fn step_before(&mut self, edge: usize) -> Option<()> {
        let (state, letter) = (self.place(edge).0, self.letter());
        let onward = Edge { target: state as u8, ..self.machine.default_edge(state) };
        let before = self.waiting_state(state, letter, onward)?;
        for other in (0..before).filter(|&other| other != state) {
            for edge in self.machine.edges_from(other) {
                if self.machine.target(edge) == state {
                    self.machine.edges[edge].target = before as u8;
                }
            }
        }
        if state == 0 {
            self.machine.start_at(before);
        }
        Some(())
    }

    /// Requires a new step after the edge, and pays only then.
    fn step_after(&mut self, edge: usize) -> Option<()> {
        let (state, letter) = (self.place(edge).0, self.letter());
        let idle = self.machine.default_edge(state);
        let after = self.waiting_state(state, letter, self.machine.edges[edge])?;
        self.machine.edges[edge] = Edge { target: after as u8, ..idle };
        Some(())
    }

    /// Puts the edge's step and the next in the other order.
    fn swap_steps(&mut self, edge: usize) -> Option<()> {
        let ((state, first), next) = (self.place(edge), self.machine.target(edge));
        let second = self.machine.onward_letters(next).choose(self.rng)?;
        for state in [state, next] {
            let row = self.machine.edges_from(state);
            self.machine.edges[row].swap(first, second);
        }
        Some(())
    }

    /// Changes what the letters do that do not matter: in one state, or in all.
    fn change_default(&mut self, edge: usize) -> Option<()> {
        let state = self.place(edge).0;
        let states = if self.rng.random_bool(0.3) { vec![state] } else { self.live_states() };
        let target = self.destination(state)?;
        let level = match self.rng.random_bool(0.25) {
            true => Some(self.other_level(self.machine.default_edge(state).level)?),
            false => None,
        };
        for other in states {
            let old = self.machine.default_edge(other);
            let target = if target == state { other } else { target } as u8;
            let new = Edge { target, level: level.unwrap_or(old.level) };
            for edge in self.machine.edges_from(other) {
                if self.machine.edges[edge] == old {
                    self.machine.set_edge(edge, new);
                }
            }
        }
        Some(())
    }

    /// Lets another letter stand in for the edge's: here, or everywhere.
    fn alternative(&mut self, edge: usize) -> Option<()> {
        let ((state, letter), other) = (self.place(edge), self.letter());
        for state in if self.rng.random_bool(0.5) { vec![state] } else { self.live_states() } {
            let row = self.machine.edges_from(state);
            self.machine.edges[row.start + other] = self.machine.edges[row.start + letter];
        }
        Some(())
    }

    /// Gives a new label to the edge's letter in every state, or to every edge into its target.
    fn pay_alike(&mut self, edge: usize) -> Option<()> {
        let level = self.other_level(self.machine.pays(edge))?;
        let (letter, target) = (self.place(edge).1, self.machine.target(edge));
        let by_letter = self.rng.random_bool(0.7);
        for state in self.live_states() {
            for other in self.machine.edges_from(state) {
                let enters = self.machine.target(other) == target && state != target;
                if if by_letter { self.place(other).1 == letter } else { enters } {
                    self.machine.set_pay(other, level);
                }
            }
        }
        Some(())
    }

    /// Sends every edge that pays and leads as this one does to somewhere else.
    fn end_alike(&mut self, edge: usize) -> Option<()> {
        let model = self.machine.edges[edge];
        let states = self.live_states();
        let target = self.destination(self.place(edge).0)? as u8;
        for state in states {
            let row = self.machine.edges_from(state);
            for other in self.machine.edges[row].iter_mut().filter(|other| **other == model) {
                other.target = target;
            }
        }
        Some(())
    }

    /// Changes a label on all the edges that have it, or the initial label.
    fn revalue(&mut self, edge: usize) -> Option<()> {
        let labels = &self.space.labels;
        if labels.scale == Scale::Relative && self.rng.random_bool(0.25) {
            // This makes room between two integers.
            let factor = [2.0, 2.0, 0.5][self.rng.random_range(0..3)];
            self.machine.levels.iter_mut().for_each(|it| *it = labels.level(factor * it.size));
        }
        let level = match self.rng.random_range(0..6) {
            0 if self.space.fixed_start.is_none() => &mut self.machine.start,
            0..3 => self.machine.levels.iter_mut().choose(self.rng)?,
            _ => {
                let level = usize::from(self.machine.pays(edge));
                &mut self.machine.levels[level]
            }
        };
        *level = labels.beyond(level.size, self.rng.random(), self.rng);
        Some(())
    }

    /// Adds a chain of states that follows some letters of the word, and then pays.
    ///
    /// Good questions refute all half-right machines alike, so small changes may lead nowhere.
    fn graft(&mut self, lead: &Lead) -> Option<()> {
        if self.rng.random_bool(0.3) {
            self.machine = self.space.blank();
        }
        let word = &lead.word[..];
        let from = if self.rng.random_bool(0.6) { 0 } else { self.rng.random_range(0..word.len()) };
        let length = [1, 2, 2, 3, 3, 3, 4, 4, 5, 6][self.rng.random_range(0..10)];
        let mut places = (from..word.len()).sample(self.rng, length);
        if lead.is_step {
            places[0] = word.len() - 1;
        }
        places.sort_unstable();
        places.dedup();
        let state = self.machine.reach(&word[..places[0]]);
        let steps: Word = places.iter().map(|&place| word[place]).collect();
        let level = self.other_level(self.machine.default_edge(state).level)?;
        let chain = self.chain(state, &steps, level)?;

        let trap = self.rng.random_range(0..self.machine.letters);
        if self.rng.random_bool(0.4)
            && !word[..places[places.len() - 1]].contains(&(trap as Letter))
        {
            let trapped = self.machine.default_edge(state);
            let target = self.sink(trapped.level)? as u8;
            for state in chain {
                self.machine.set_edge(self.machine.edge(state, trap), Edge { target, ..trapped });
            }
        }
        Some(())
    }

    /// Makes these steps, from a state and in this order, pay a level. Returns their states.
    pub fn chain(&mut self, from: usize, steps: &[Letter], level: u8) -> Option<Vec<usize>> {
        let (idle, mut states) = (self.machine.default_edge(from), vec![from]);
        let (&last, earlier) = steps.split_last()?;
        for &letter in earlier {
            let next = self.machine.add_state(|machine, it| machine.idle_row(from, it, true))?;
            let edge = self.machine.edge(states[states.len() - 1], letter.into());
            self.machine.edges[edge] = Edge { target: next as u8, ..idle };
            states.push(next);
        }
        let state = states[states.len() - 1];
        let target = match (self.machine.form, self.rng.random_range(0..10)) {
            (Form::Moore, 0..7) => self.sink(level)?,
            (Form::Moore, _) => {
                let back = Edge { target: from as u8, level };
                self.machine.add_state(|machine, _| vec![back; machine.letters])?
            }
            (Form::Mealy, 0..6) => self.sink(idle.level)?,
            (Form::Mealy, 6..9) => from,
            (Form::Mealy, _) => state,
        };
        self.machine
            .set_edge(self.machine.edge(state, last.into()), Edge { target: target as u8, level });
        Some(states)
    }
}

/// Every other target for an edge, a new sink among them, and every other label at hand.
pub fn all_of_edge(space: &Space, machine: &Machine, edge: usize) -> Vec<Machine> {
    let mut roomy = machine.clone();
    let level = machine.usual_level();
    roomy.add_state(|_, target| vec![Edge { target, level }; machine.letters]);
    let size = machine.size(edge);
    let menu = space.labels.menu();
    let place = menu.partition_point(|level| level.size < size);
    for &level in menu.iter().skip(place.saturating_sub(2)).take(5) {
        if machine.levels.iter().all(|present| present.size != level.size) {
            roomy.add_level(level);
        }
    }
    let changed = |change: &dyn Fn(&mut Machine)| {
        let mut machine = roomy.clone();
        change(&mut machine);
        machine
    };
    let targets = (0..roomy.states()).filter(|&target| target != machine.target(edge));
    let levels = (0..roomy.levels.len() as u8).filter(|&level| level != machine.pays(edge));
    (targets.map(|target| changed(&|it| it.edges[edge].target = target as u8)))
        .chain(levels.map(|level| changed(&|it| it.set_pay(edge, level))))
        .collect()
}
