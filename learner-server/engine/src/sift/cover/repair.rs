use std::collections::VecDeque;

use super::shape::{Branch, Cover};
use crate::sift::machine::Edge;

/// A repair that has come to this many waiting changes is no longer small, and adds no more.
const MOST_WAITING: usize = 20_000;

/// A breadth-first search by the number of changes to one cover.
#[derive(Default)]
pub(super) struct Repair {
    current: Option<Cover>,
    waiting: VecDeque<Branch>,
}

impl Repair {
    pub fn new(start: Cover) -> Self {
        Self { current: Some(start), ..Self::default() }
    }

    pub fn current(&self) -> Option<&Cover> {
        self.current.as_ref()
    }

    pub fn reject(&mut self, suspects: Vec<Edge>) {
        if let Some(cover) = self.current.as_ref().filter(|_| self.waiting.len() < MOST_WAITING) {
            self.waiting.extend(cover.branches(suspects, true));
        }
        self.current = self.waiting.pop_front().map(Branch::take);
    }
}
