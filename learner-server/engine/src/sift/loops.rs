//! Most edges of a reward machine loop, and one question can make that likely.

use rustc_hash::FxHashMap;

use super::Sift;
use super::close::Cell;
use super::machine::Edge;
use super::targets::Groups;
use super::test::Test;

impl Sift<'_> {
    /// Gives each new edge a test that, by the sketch, only its own source passes. If the edge
    /// passes, its other candidates are dismissed. Returns whether there were any such edges.
    pub(super) async fn check_loops(&mut self, groups: &Groups) -> bool {
        let checks = if self.is_bold() && self.loops_are_common() {
            self.loop_checks(groups)
        } else {
            Vec::new()
        };
        let mut cells: Vec<[Cell; 2]> = Vec::new();
        for (edge, source, test) in checks {
            let test = self.table.register(test);
            cells.push([(edge, test), (self.table.machine.entry(source), test)]);
        }
        self.fill(cells.as_flattened(), Vec::new()).await;
        for &[(edge, test), (source_entry, _)] in &cells {
            let (sketch, outcome) =
                (self.sketch(&self.table.machine), self.table.outcome(edge, test));
            let differs =
                |&state: &usize| Some(sketch.predict(state, &self.table.tests()[test])) != outcome;
            let has_passed = outcome == self.table.outcome(source_entry, test)
                && !self.table.machine.target(source_entry).as_ref().is_some_and(differs);
            let dismissed = self
                .table
                .candidates(edge)
                .iter()
                .copied()
                .filter(|state| has_passed && differs(state));
            self.dismissed.insert(edge, dismissed.collect());
        }
        !cells.is_empty()
    }

    /// Whether about a third of the edges checked so far have looped.
    fn loops_are_common(&self) -> bool {
        let loops = self.dismissed.keys().filter(|&&edge| self.table.machine.is_loop(edge)).count();
        3 * loops + 4 > self.dismissed.len()
    }

    fn loop_checks(&self, groups: &Groups) -> Vec<(Edge, usize, Test)> {
        let machine = &self.table.machine;
        let sketch = self.sketch(machine);
        let (mut checks, mut landmarks) = (Vec::new(), FxHashMap::default());
        // With two candidates, the test that tells them apart is one question too.
        for (states, edges) in groups.iter().filter(|(states, _)| states.len() > 2) {
            let is_new =
                |edge: &Edge| machine.target(*edge).is_none() && !self.dismissed.contains_key(edge);
            for edge in edges.iter().copied().filter(is_new) {
                let Some((source, _)) =
                    machine.source(edge).filter(|(source, _)| states.contains(source))
                else {
                    continue;
                };
                let Some(test) =
                    landmarks.entry(source).or_insert_with(|| self.landmark_test(source))
                else {
                    continue;
                };
                let own = sketch.predict(source, test);
                if states.iter().all(|&state| state == source || sketch.predict(state, test) != own)
                {
                    checks.push((edge, source, test.clone()));
                }
            }
        }
        checks
    }

    /// The shortest way from a state to an unusual label, against that way without its first step.
    pub(super) fn landmark_test(&self, state: usize) -> Option<Test> {
        let machine = &self.table.machine;
        let usual = super::census::commonest(&self.beliefs)?;
        let way = machine.shortest_way(state, |edge| self.beliefs[edge] != usual)?;
        let mut detour = way[1..].to_vec();
        let needs_a_step =
            if self.scale.classifies { detour.is_empty() } else { self.scale.size(usual) != 0.0 };
        if needs_a_step {
            let usual_edges = machine.edges_from(state).filter(|&edge| self.beliefs[edge] == usual);
            let moves = |&edge: &Edge| machine.target(edge).is_some_and(|next| next != state);
            let (_, letter) = machine.source(usual_edges.min_by_key(moves)?)?;
            detour.insert(0, letter);
        }
        (way != detour).then(|| Test::suffixes(way, detour))
    }
}
