//! The observation tree: a node for each word that has been run, and for each of its prefixes.

use std::iter::successors;

use quintic::{Letter, Word};

pub type Node = usize;
pub const ROOT: Node = 0;

/// A reward, as its place among those of the record.
pub type Output = u32;
/// An observation, likewise.
pub type Key = u32;
pub const NO_KEY: Key = 0;

/// What a step gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Response {
    Paid(Output, Key),
    /// The step is impossible, or the episode is over. So is every later step.
    Refused,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Terminated,
    Truncated,
}

/// What is known of one step from a node.
#[derive(Clone, Copy)]
pub enum Step {
    To(Node),
    Refused,
    /// It lies past the time limit, where no run can go.
    Beyond,
    Unknown,
}

pub struct Tree {
    entries: Vec<Entry>,
    /// The most steps that a run has taken, and the most after which one was truncated.
    longest: usize,
    longest_truncated: Option<usize>,
}

/// Most nodes have one child, so children are a linked list. It is sorted by letter, so that
/// nothing depends on the order in which runs come.
#[derive(Default)]
struct Entry {
    parent: u32,
    depth: u32,
    /// The root is nobody's child, so 0 stands for none.
    first_child: u32,
    next_sibling: u32,
    letter: Letter,
    /// Totals leave gaps.
    response: Option<Response>,
    end: Option<End>,
}

impl Tree {
    pub fn new() -> Self {
        Self { entries: vec![Entry::default()], longest: 0, longest_truncated: None }
    }

    pub fn size(&self) -> usize {
        self.entries.len()
    }

    pub fn depth(&self, node: Node) -> usize {
        self.entries[node].depth as usize
    }

    /// What the step into a node gave. The root's is the start's.
    pub fn response(&self, node: Node) -> Option<Response> {
        self.entries[node].response
    }

    pub fn key(&self, node: Node) -> Key {
        match self.response(node) {
            Some(Response::Paid(_, key)) => key,
            _ => NO_KEY,
        }
    }

    pub fn end(&self, node: Node) -> Option<End> {
        self.entries[node].end
    }

    /// The time limit, if there seems to be one: no run has gone further than a truncated one.
    pub fn horizon(&self) -> Option<usize> {
        self.longest_truncated.filter(|&depth| depth == self.longest)
    }

    /// A truncation that other runs outlast is no time limit, so it is an end like any other.
    pub fn has_ended(&self, node: Node) -> bool {
        self.end(node).is_some_and(|end| end == End::Terminated || self.depth(node) < self.longest)
    }

    pub fn children(&self, node: Node) -> impl Iterator<Item = (Letter, Node)> + Clone {
        let link = |index: u32| (index != 0).then_some(index as Node);
        let first = link(self.entries[node].first_child);
        successors(first, move |&child| link(self.entries[child].next_sibling))
            .map(|child| (self.entries[child].letter, child))
    }

    pub fn child(&self, node: Node, letter: Letter) -> Option<Node> {
        self.children(node).find(|&(own, _)| own == letter).map(|(_, child)| child)
    }

    pub fn step(&self, node: Node, letter: Letter) -> Step {
        if self.end(node).is_some() {
            return if self.has_ended(node) { Step::Refused } else { Step::Beyond };
        }
        match self.child(node, letter).and_then(|child| Some((child, self.response(child)?))) {
            Some((_, Response::Refused)) => Step::Refused,
            Some((child, _)) => Step::To(child),
            None => Step::Unknown,
        }
    }

    /// The nodes along a word from the root on, as far as the tree goes.
    pub fn path(&self, word: &[Letter]) -> Vec<Node> {
        let mut letters = word.iter();
        successors(Some(ROOT), |&node| self.child(node, *letters.next()?)).collect()
    }

    pub fn word(&self, node: Node) -> Word {
        let lineage = successors(Some(node), |&node| Some(self.entries[node].parent as Node));
        let mut word: Word =
            lineage.take(self.depth(node)).map(|it| self.entries[it].letter).collect();
        word.reverse();
        word
    }

    /// Whether some word shows that two nodes are in different states.
    pub fn are_apart(&self, one: Node, other: Node) -> bool {
        if self.key(one) != self.key(other) {
            return true;
        }
        let goes_on = |node| {
            self.children(node).any(|(_, it)| matches!(self.response(it), Some(Response::Paid(..))))
        };
        let (mut next, mut later) = (Some((one, other)), Vec::new());
        while let Some((one, other)) = next.take().or_else(|| later.pop()) {
            if (self.has_ended(one) && goes_on(other)) || (self.has_ended(other) && goes_on(one)) {
                return true;
            }
            let mut theirs = self.children(other).peekable();
            for (letter, ours) in self.children(one) {
                while theirs.next_if(|&(own, _)| own < letter).is_some() {}
                if let Some((_, theirs)) = theirs.next_if(|&(own, _)| own == letter) {
                    if self.response(ours).zip(self.response(theirs)).is_some_and(|(a, b)| a != b) {
                        return true;
                    }
                    later.extend(next.replace((ours, theirs)));
                }
            }
        }
        false
    }

    /// The child on a letter, made if it is missing. A response replaces the one that it had.
    pub fn grow(&mut self, node: Node, letter: Letter, response: Option<Response>) -> Node {
        let child = self.child(node, letter).unwrap_or_else(|| self.insert(node, letter));
        if let Some(response) = response {
            self.set_response(child, response);
        }
        if response == Some(Response::Refused) {
            self.set_end(child, End::Terminated);
        } else {
            self.longest = self.longest.max(self.depth(child));
        }
        child
    }

    pub fn set_response(&mut self, node: Node, response: Response) {
        self.entries[node].response = Some(response);
    }

    pub fn set_end(&mut self, node: Node, end: End) {
        self.entries[node].end = Some(end);
        if end == End::Truncated {
            self.longest_truncated = self.longest_truncated.max(Some(self.depth(node)));
        }
    }

    pub fn forget_keys(&mut self) {
        for entry in &mut self.entries {
            if let Some(Response::Paid(_, key)) = &mut entry.response {
                *key = NO_KEY;
            }
        }
    }

    fn insert(&mut self, node: Node, letter: Letter) -> Node {
        let child = self.size();
        let link = match self.children(node).take_while(|&(own, _)| own < letter).last() {
            Some((_, elder)) => &mut self.entries[elder].next_sibling,
            None => &mut self.entries[node].first_child,
        };
        let next_sibling = std::mem::replace(link, child as u32);
        let (parent, depth) = (node as u32, self.entries[node].depth + 1);
        self.entries.push(Entry { parent, depth, next_sibling, letter, ..Entry::default() });
        child
    }
}
