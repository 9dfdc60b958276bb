//! How many nats it takes to describe a machine.
//!
//! The codes adapt, so a machine pays once for each habit, and a state is described by how it
//! differs from the one that first leads to it. Steps that come in either order close a square,
//! and the code expects that too. The odds below are those of tasks that people set.

use super::machine::{Form, MAX_STATES, Machine};

/// What it costs to say "it is near the first guess", and to name a change to that.
const NEAR_GUESS: f64 = 1.0;
const CHANGE: f64 = 2.0;

/// The machine must be canonical.
pub fn cost(machine: &Machine, guess: Option<&Machine>) -> f64 {
    let outline = Outline::of(machine);
    let mut message = Message { chance: 1.0, nats: 0.0 };
    describe_transitions(&outline, &mut message);
    match machine.form {
        Form::Mealy => describe_rewards(&outline, &mut message),
        Form::Moore => describe_classes(machine, &mut message),
    }
    let afresh = message.nats - message.chance.ln();
    guess.map_or(afresh, |guess| afresh.min(NEAR_GUESS + changes(machine, guess)))
}

/// A description's length. Chances are multiplied, since a logarithm for each would be slow.
struct Message {
    chance: f64,
    nats: f64,
}

impl Message {
    fn take(&mut self, chance: f64) {
        self.chance *= chance;
        if self.chance < 1e-200 {
            self.nats -= std::mem::replace(&mut self.chance, 1.0).ln();
        }
    }

    fn choose_among(&mut self, choices: usize) {
        self.take(1.0 / choices.max(1) as f64);
    }

    /// Says one of some outcomes, which makes that one likelier next time.
    fn say<const N: usize>(&mut self, counts: &mut [f64; N], outcome: usize) {
        self.take(counts[outcome] / counts.iter().sum::<f64>());
        counts[outcome] += 1.0;
    }

    fn affirm(&mut self, counts: &mut [f64; 2], is_so: bool) -> bool {
        self.say(counts, is_so.into());
        is_so
    }
}

struct Outline<'a> {
    machine: &'a Machine,
    /// For each state but the first, the state and the letter that first lead to it.
    entries: [Option<(u8, u16)>; MAX_STATES],
    defaults: [u8; MAX_STATES],
    sinks: u64,
}

impl<'a> Outline<'a> {
    fn of(machine: &'a Machine) -> Self {
        let mut outline =
            Self { machine, entries: [None; MAX_STATES], defaults: [0; MAX_STATES], sinks: 0 };
        for state in 0..machine.states() {
            outline.defaults[state] = machine.default_target(state) as u8;
            outline.sinks |= u64::from(state > 0 && machine.is_sink(state)) << state;
            for (letter, edge) in machine.row(state).iter().enumerate() {
                if usize::from(edge.target) > state {
                    outline.entries[usize::from(edge.target)]
                        .get_or_insert((state as u8, letter as u16));
                }
            }
        }
        outline
    }

    fn entry(&self, state: usize) -> Option<(usize, usize)> {
        self.entries[state].map(|(parent, letter)| (parent.into(), letter.into()))
    }

    fn is_sink(&self, state: usize) -> bool {
        self.sinks >> state & 1 == 1
    }

    /// Whether going to a state ends the task, or starts it again.
    fn is_end(&self, state: usize) -> bool {
        state == 0 || self.is_sink(state)
    }

    /// Where a letter leads, unless that is where most letters do.
    fn exception(&self, state: usize, letter: usize) -> Option<usize> {
        let target = self.machine.edges[self.machine.edge(state, letter)].target;
        (target != self.defaults[state]).then_some(target.into())
    }

    /// Where a letter leads if it commutes with the one that led here.
    fn across_square(&self, state: usize, letter: usize) -> Option<usize> {
        let (parent, entry) = self.entry(state)?;
        let sibling = self.exception(parent, letter).filter(|&it| parent < it && it < state)?;
        self.exception(sibling, entry)
    }
}

fn describe_transitions(outline: &Outline, message: &mut Message) {
    let machine = outline.machine;
    let mut leaves = [1.2, 0.15];
    // Whether a letter still matters: the one just taken, one that was pending, one that ended it.
    let mut matters = [[1.6, 0.3], [0.4, 1.2], [0.2, 1.6]];
    // How many other letters start to matter: at the start, with none pending, and with some.
    let mut newly = [[0.5, 1.4, 1.2, 0.9], [0.35, 3.6, 0.6, 0.25], [2.4, 0.9, 0.2, 0.1]];
    let mut targets = Targets::default();
    for state in (0..machine.states()).filter(|&state| !outline.is_sink(state)) {
        let (entry, default) = (outline.entry(state), usize::from(outline.defaults[state]));
        if machine.letters > 2 && message.affirm(&mut leaves, default != state) {
            let before = entry.map(|(parent, _)| usize::from(outline.defaults[parent]));
            targets.say(outline, state, default, [None, before], message);
        }
        let (mut quiet, mut woken, mut has_pending) = (0, 0, false);
        for letter in 0..machine.letters {
            let before = entry.and_then(|(parent, _)| outline.exception(parent, letter));
            let target = outline.exception(state, letter);
            if let Some(before) = before {
                let kind =
                    if before == state { 0 } else { 1 + usize::from(outline.is_end(before)) };
                has_pending |= message.affirm(&mut matters[kind], target.is_some()) && kind < 2;
            } else {
                quiet += 1;
                woken += usize::from(target.is_some());
            }
            if let Some(target) = target {
                let expected = [outline.across_square(state, letter), before];
                targets.say(outline, state, target, expected, message);
            }
        }
        if quiet > 0 {
            let kind = if state == 0 { 0 } else { 1 + usize::from(has_pending) };
            message.say(&mut newly[kind], woken.min(3));
            if woken >= 3 {
                message.choose_among(quiet - 2);
            }
            (0..woken)
                .for_each(|chosen| message.take((chosen + 1) as f64 / (quiet - chosen) as f64));
        }
    }
}

struct Targets {
    named: u64,
    closes_square: [f64; 2],
    /// Whether a letter leads where it did before: if that was onward, and if it was an end.
    as_before: [[f64; 2]; 2],
    /// A new state, a sink, the start, the same state, or some other.
    kinds: [f64; 5],
}

impl Default for Targets {
    fn default() -> Self {
        Self {
            named: 1,
            closes_square: [0.25, 1.75],
            as_before: [[1.7, 0.3], [0.15, 1.85]],
            kinds: [3.0, 1.5, 0.6, 0.15, 0.45],
        }
    }
}

impl Targets {
    fn say(
        &mut self,
        outline: &Outline,
        state: usize,
        target: usize,
        [square, before]: [Option<usize>; 2],
        message: &mut Message,
    ) {
        let is_new = self.named >> target & 1 == 0;
        self.named |= 1 << target;
        if square.is_some_and(|it| message.affirm(&mut self.closes_square, it == target))
            || before.filter(|&it| it != state).is_some_and(|it| {
                message.affirm(&mut self.as_before[usize::from(outline.is_end(it))], it == target)
            })
        {
            return;
        }
        let (kind, choices) = match target {
            _ if outline.is_sink(target) => (1, outline.sinks.count_ones()),
            _ if is_new => (0, 1),
            0 => (2, 1),
            _ if target == state => (3, 1),
            _ => (4, (self.named & !outline.sinks).count_ones().saturating_sub(2)),
        };
        message.say(&mut self.kinds, kind);
        message.choose_among(choices as usize);
    }
}

fn describe_rewards(outline: &Outline, message: &mut Message) {
    let (machine, usual) = (outline.machine, outline.machine.usual_level());
    for (level, surprise) in [(machine.levels[usize::from(usual)], 2.5), (machine.start, 4.0)] {
        message.nats += if level.size == 0.0 { 0.0 } else { surprise + level.cost };
    }
    let mut palette = Palette::with(usual);
    let mut sink_differs = [3.0, 0.15];
    // Whether an edge pays otherwise than expected, by what is expected of it.
    let [mut idle_again, mut busy_again, mut first_idle, mut later_idle, mut onward, mut ending] =
        [[30.0, 0.4], [2.5, 0.3], [4.0, 0.3], [4.0, 0.15], [3.0, 0.3], [1.0, 1.2]];
    for state in 0..machine.states() {
        let row = machine.row(state);
        if outline.is_sink(state) {
            if message.affirm(&mut sink_differs, row[0].level != usual) {
                palette.name(machine, row[0].level, message);
            }
            continue;
        }
        let mut default_level = None;
        for (letter, edge) in row.iter().enumerate() {
            let target = outline.exception(state, letter);
            let inherited = outline.entry(state).and_then(|(parent, _)| {
                let is_alike = outline.exception(parent, letter) == target;
                is_alike.then(|| machine.row(parent)[letter].level)
            });
            let (expected, counts) = match (inherited, target) {
                (Some(level), None) if level == usual => {
                    let leaves = usize::from(edge.target) != state;
                    (default_level.filter(|_| leaves).unwrap_or(usual), &mut idle_again)
                }
                (Some(level), _) => (level, &mut busy_again),
                (None, None) if usize::from(edge.target) != state => {
                    (default_level.unwrap_or(usual), &mut later_idle)
                }
                (None, None) => (usual, if state == 0 { &mut first_idle } else { &mut later_idle }),
                (None, Some(next)) if next <= state || outline.is_sink(next) => {
                    (usual, &mut ending)
                }
                (None, Some(_)) => (usual, &mut onward),
            };
            if message.affirm(counts, edge.level != expected) {
                if expected != usual {
                    message.take(0.5);
                }
                if edge.level != usual {
                    palette.name(machine, edge.level, message);
                }
            }
            if target.is_none() {
                default_level = Some(edge.level);
            }
        }
    }
}

fn describe_classes(machine: &Machine, message: &mut Message) {
    let first = machine.edges[0].level;
    let (mut palette, mut differs) = (Palette::with(first), [1.0, 1.0]);
    message.nats += machine.levels[usize::from(first)].cost;
    for level in (1..machine.states()).map(|state| machine.row(state)[0].level) {
        if message.affirm(&mut differs, level != first) {
            palette.name(machine, level, message);
        }
    }
}

/// The labels that have been spelled out, and can now be pointed at.
struct Palette {
    is_named: [bool; 256],
    unusual: usize,
}

impl Palette {
    fn with(usual: u8) -> Self {
        let mut is_named = [false; 256];
        is_named[usize::from(usual)] = true;
        Self { is_named, unusual: 0 }
    }

    fn name(&mut self, machine: &Machine, level: u8, message: &mut Message) {
        let novelty = if self.unusual == 0 { 1.0 } else { 0.4 };
        if std::mem::replace(&mut self.is_named[usize::from(level)], true) {
            message.take(1.0 - novelty);
            message.choose_among(self.unusual);
        } else {
            message.take(novelty);
            message.nats += machine.levels[usize::from(level)].cost;
            self.unusual += 1;
        }
    }
}

/// The cost of a machine as a list of changes to another.
fn changes(machine: &Machine, guess: &Machine) -> f64 {
    let change = CHANGE + (guess.edges.len() as f64).ln();
    let (mut counterparts, mut taken) = ([None; MAX_STATES], 1u64);
    counterparts[0] = Some(0);
    let mut count = usize::from(machine.initial_size() != guess.initial_size());
    for edge in 0..machine.edges.len() {
        let counterpart = counterparts[edge / machine.letters].unwrap_or(0);
        let theirs = guess.edge(counterpart, edge % machine.letters);
        let target = *counterparts[machine.target(edge)].get_or_insert_with(|| {
            let target = guess.target(theirs);
            count += (taken >> target & 1) as usize;
            taken |= 1 << target;
            target
        });
        count += usize::from(target != guess.target(theirs));
        count += usize::from(machine.size(edge) != guess.size(theirs));
    }
    count as f64 * change
}
