//! How well a machine explains the teachers' comparisons.
//!
//! A team shares one habit. A teacher whose answers pay for it gets a habit of its own, or is
//! taken not to look at all.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::habit::{self, Bin, CAREFUL_HABITS, HABITS, LEANINGS, Manner, Row, index};
use super::trie::{Node, Pass};
use crate::weigh::evidence::Vote;

/// Nats against a teacher's differing from the team, and against its not looking.
const APART: f32 = 3.0;
const GUESSING: f32 = 5.0;
/// Nats against a leaning.
const LEANING: f32 = 3.0;
/// The most of a team's votes that can be put down to guessing. If all could, a machine that says
/// nothing would explain any team, and the search would never leave it.
const MOST_GUESSED: f32 = 0.85;

/// Like votes of one teacher.
#[derive(Clone, Copy)]
pub struct Cast {
    pub left: Node,
    pub right: Node,
    pub answer: Ordering,
    pub count: f32,
}

pub struct Teacher {
    pub name: Arc<str>,
    pub casts: Vec<Cast>,
    /// How often it gave each answer.
    pub counts: [f32; 3],
    /// The log chance of its answers if it does not look.
    guessed: f32,
    leaning: usize,
}

pub struct Votes {
    pub teachers: Vec<Teacher>,
}

/// What a machine makes of the votes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub likelihood: f64,
    /// The likelihood if the team must be a careful one.
    pub careful_likelihood: f64,
    pub team_habit: usize,
    /// The typical gap.
    pub unit: f64,
}

impl Votes {
    pub fn new<'a>(votes: impl Iterator<Item = (&'a Vote, Node, Node)>) -> Self {
        let mut tallies: BTreeMap<&Arc<str>, BTreeMap<_, f32>> = BTreeMap::new();
        for (vote, left, right) in votes {
            if let Some(answer) = vote.order {
                let tally = tallies.entry(&vote.teacher).or_default();
                *tally.entry((left, right, answer)).or_default() += 1.0;
            }
        }
        let teacher = |(name, tally): (&Arc<str>, BTreeMap<_, _>)| {
            let cast = |((left, right, answer), count)| Cast { left, right, answer, count };
            Teacher::new(name.clone(), tally.into_iter().map(cast).collect())
        };
        Self { teachers: tallies.into_iter().map(teacher).collect() }
    }

    pub fn casts(&self) -> impl Iterator<Item = &Cast> {
        self.teachers.iter().flat_map(|teacher| &teacher.casts)
    }

    pub fn count(&self) -> f64 {
        self.teachers.iter().map(|teacher| f64::from(teacher.count())).sum()
    }

    /// How many votes are not for "equal".
    pub fn strict(&self) -> f64 {
        self.teachers.iter().map(|teacher| f64::from(teacher.counts[0] + teacher.counts[2])).sum()
    }

    /// The log chance of all answers if nobody looks.
    pub fn guessed(&self) -> f64 {
        self.teachers.iter().map(|teacher| f64::from(teacher.guessed)).sum()
    }

    pub fn read(&self, pass: &Pass) -> Reading {
        let (unit, costs) = (self.unit(pass), habit::costs());
        let (mut looking, mut any) = (costs.map(|cost| -cost), costs.map(|cost| -cost));
        let mut guessed_votes = 0.0;
        for teacher in &self.teachers {
            let logs = teacher.logs(pass, unit, teacher.leaning);
            let (own, guessed) = (best(&logs, costs).1 - APART, teacher.guessed - GUESSING);
            for habit in 0..HABITS {
                looking[habit] += logs[habit].max(own);
                any[habit] += logs[habit].max(own.max(guessed));
            }
            guessed_votes += if guessed > own { teacher.count() } else { 0.0 };
            if self.teachers.len() == 1 {
                looking = std::array::from_fn(|habit| logs[habit] - costs[habit]);
                any = looking;
            }
        }
        let team = if guessed_votes > MOST_GUESSED * self.count() as f32 { looking } else { any };
        let (team_habit, likelihood) = best(&team, &[0.0; HABITS]);
        let careful = team[..CAREFUL_HABITS - 1].iter().copied().fold(f32::MIN, f32::max);
        Reading {
            likelihood: likelihood.into(),
            careful_likelihood: careful.into(),
            team_habit,
            unit,
        }
    }

    fn unit(&self, pass: &Pass) -> f64 {
        let (mut sum, mut count) = (0.0, 0.0);
        for teacher in &self.teachers {
            for cast in &teacher.casts {
                let gap = pass.gap(cast.left, cast.right).abs();
                sum += f64::from(cast.count) * gap;
                count += if gap > 0.0 { f64::from(cast.count) } else { 0.0 };
            }
        }
        if count > 0.0 { sum / count } else { pass.table.largest.max(f64::MIN_POSITIVE) }
    }

    /// Gives each teacher the leaning that suits a machine best.
    pub fn fit_leanings(&mut self, pass: &Pass) {
        let unit = self.unit(pass);
        for teacher in &mut self.teachers {
            // A file that always puts the winner first shows no leaning.
            let leanings =
                if teacher.counts[0].min(teacher.counts[2]) > 0.0 { LEANINGS.len() } else { 1 };
            let fit = |leaning: usize| {
                let cost = if leaning == 0 { 0.0 } else { LEANING };
                (leaning, best(&teacher.logs(pass, unit, leaning), habit::costs()).1 - cost)
            };
            let fits = (0..leanings).map(fit);
            teacher.leaning = fits.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |fit| fit.0);
        }
    }
}

impl Teacher {
    fn new(name: Arc<str>, casts: Vec<Cast>) -> Self {
        let mut counts = [0.0; 3];
        casts.iter().for_each(|cast| counts[index(cast.answer)] += cast.count);
        let mut teacher = Self { name, casts, counts, guessed: 0.0, leaning: 0 };
        let answers = [Ordering::Less, Ordering::Equal, Ordering::Greater];
        let logs = answers.map(|it| counts[index(it)] * teacher.blind_chance(it).ln() as f32);
        teacher.guessed = logs.iter().sum::<f32>() - 0.5 * teacher.count().ln_1p();
        teacher
    }

    pub fn count(&self) -> f32 {
        self.counts.iter().sum()
    }

    /// The chance of an answer if it does not look, and says "equal" as often as it has.
    pub fn blind_chance(&self, answer: Ordering) -> f64 {
        let equal = f64::from((self.counts[1] + 0.5) / (self.count() + 1.5));
        if answer.is_eq() { equal } else { (1.0 - equal) / 2.0 }
    }

    /// How it answers by a machine's reading, unless it does not look.
    pub fn manner(&self, pass: &Pass, reading: &Reading) -> Option<Manner> {
        let logs = self.logs(pass, reading.unit, self.leaning);
        let (own_habit, own) = best(&logs, habit::costs());
        let shared = logs[reading.team_habit];
        let habit = if own - APART > shared { own_habit } else { reading.team_habit };
        let looks = shared.max(own - APART) >= self.guessed - GUESSING;
        looks.then_some(Manner { habit, leaning: self.leaning })
    }

    fn logs(&self, pass: &Pass, unit: f64, leaning: usize) -> Row {
        let (table, per_unit) = (habit::logs(leaning), 1.0 / unit);
        let mut logs = [0.0; HABITS];
        for cast in &self.casts {
            let bin = Bin::of(pass.gap(cast.left, cast.right) * per_unit);
            let row = &table[usize::from(bin.0)][index(cast.answer)];
            for habit in 0..HABITS {
                logs[habit] += cast.count * row[habit];
            }
        }
        logs
    }
}

fn best(logs: &Row, costs: &Row) -> (usize, f32) {
    let nets = (0..HABITS).map(|habit| (habit, logs[habit] - costs[habit]));
    nets.fold((0, f32::MIN), |best, next| if next.1 > best.1 { next } else { best })
}
