//! The search over chains of conjectures and expansions, by iterative deepening (Section 5.3).

use ::quintic::Word;

use super::Classes;
use super::conjecture::Request;
use super::knowledge::Knowledge;
use super::relations::Relations;
use crate::conflict::{ensure_satisfiable, explain_dead_end};
use crate::lstar::{Grid, Table};
use crate::{QuinticOptions, Stop};

/// When the budget cuts a conjecture short, the next one for that table gets this many times less.
/// A table can have millions of conjectures, and each is still reached once the budget is large.
const SIBLING_SHARE: usize = 8;
/// How many closed and consistent conjectures a table gets once the budget is spent.
const CLOSING_TRIES: usize = 16;

/// The stack 𝓛 of tables and their equivalence classes.
pub(super) struct Chain {
    options: QuinticOptions,
    links: Vec<Link>,
    /// M, the most conjectures in a chain.
    depth: usize,
    /// Where each round starts: the expansions that rest on no conjecture, and the counterexamples.
    base: Table,
}

struct Link {
    table: Table,
    /// The conjecture that this link's conjectures must extend.
    extends: Option<Classes>,
    /// The conjectures made for this table in this round, the present one last.
    tried: Vec<Classes>,
    /// Whether the facts alone determine the present conjecture.
    certain: bool,
    /// b, the conjectures that the chain may still make.
    budget: usize,
    /// Whether the budget has cut off anything from here down. What it drops is not refuted.
    cut_short: bool,
    /// ℰ ⇒ |Γ| > m: some conjecture was ruled out only for a table of this size. Should no other
    /// one succeed, this link takes over.
    forced: Option<Box<Link>>,
}

impl Link {
    fn new(table: Table, extends: Option<Classes>, budget: usize) -> Self {
        let tried = Vec::new();
        Self { table, extends, tried, certain: false, budget, cut_short: false, forced: None }
    }
}

impl Chain {
    pub fn new(options: QuinticOptions) -> Self {
        let depth = if options.no_iterative_deepening { usize::MAX } else { 1 };
        Self {
            options,
            links: vec![Link::new(Table::new(), None, depth)],
            depth,
            base: Table::new(),
        }
    }

    fn top(&mut self) -> &mut Link {
        self.links.last_mut().expect("an empty chain is started again at once")
    }

    /// SymbolicFill: fills the newest table and conjectures its equivalence classes, backtracking
    /// for as long as there are none to be had.
    pub async fn symbolic_fill(
        &mut self,
        knowledge: &mut Knowledge<'_>,
    ) -> Result<(Grid, Classes), Stop> {
        let (oracle, objective) = (knowledge.oracle, self.options.objective);
        loop {
            let link = self.top();
            let grid = knowledge.obtain_constraints(&link.table).await?;
            let relations = Relations::new(knowledge, &knowledge.deductions, &grid.vars())?;
            oracle.meter.update(|metrics| {
                metrics.solves += 1;
                metrics.unknown_pairs = metrics.unknown_pairs.max(relations.unknown_pairs());
            });
            link.certain = relations.unknown.is_empty();
            if link.certain {
                oracle.allow_states(grid.distinct_rows(|var| relations.known.class(var)))?;
            }
            // With no budget left for an expansion, only a closed and consistent table is of use.
            // One solve looks for it among all chains that lead to this table.
            let must_close = link.budget == 0 && !link.certain;
            link.cut_short |= must_close;
            let extends = link.extends.as_ref().filter(|_| !must_close);
            let request =
                Request { grid: &grid, objective, extends, excluded: &link.tried, must_close };
            let solved = request.solve(knowledge)?;
            if let Some(classes) = solved {
                link.tried.push(classes.clone());
                return Ok((grid, classes));
            }
            self.backtrack(knowledge)?;
        }
    }

    /// How many letters of a counterexample may go into the table. While labels are open, a long
    /// one would add far more guesses than knowledge, so it is let in as the budget grows.
    pub fn reach(&self) -> usize {
        if self.options.no_counterexample_expansion {
            0
        } else if self.links.last().is_some_and(|link| link.certain) {
            usize::MAX
        } else {
            self.depth.saturating_add(1).saturating_mul(2)
        }
    }

    /// Keeps the present conjecture, and goes on to a larger table.
    pub fn expand(&mut self, change: impl FnOnce(&mut Table)) {
        let extends = self.top().tried.last().cloned();
        self.descend(extends, change);
    }

    /// Takes back the present conjecture, whose hypothesis is refuted. The classes may still be
    /// right, so the table must grow: by the counterexamples now, or else by force later.
    pub fn refute(
        &mut self,
        knowledge: &Knowledge,
        grid: &Grid,
        counterexamples: &[Word],
    ) -> Result<(), Stop> {
        let (mut expanded, reach) = (self.top().table.clone(), self.reach());
        for word in counterexamples.iter().map(|word| &word[..word.len().min(reach)]) {
            expanded.add_prefixes(word);
            self.base.add_prefixes(word);
        }
        let link = self.top();
        let guided = expanded != link.table;
        if !guided {
            // Blind growth would take very long to run into a wrong answer.
            ensure_satisfiable(knowledge.oracle, &knowledge.oracle.facts_since(0))?;
            expanded.add_prefixes(grid.first_lower_head());
        }
        let extends = link.extends.clone();
        if !link.certain {
            knowledge.oracle.meter.update(|metrics| metrics.backtracks += 1);
            if link.budget == 0 {
                let exhausted = link.tried.len() >= CLOSING_TRIES;
                return if exhausted { self.backtrack(knowledge) } else { Ok(()) };
            }
            if !guided {
                let budget = link.budget - 1;
                link.forced.get_or_insert_with(|| Box::new(Link::new(expanded, extends, budget)));
                return Ok(());
            }
        }
        self.descend(extends, |table| *table = expanded);
        Ok(())
    }

    fn descend(&mut self, extends: Option<Classes>, change: impl FnOnce(&mut Table)) {
        let link = self.top();
        let (mut table, certain, budget) = (link.table.clone(), link.certain, link.budget);
        change(&mut table);
        if !certain {
            self.links.push(Link::new(table, extends, budget - 1));
            return;
        }
        // Nothing was guessed, so nothing is spent and there is nothing to come back to.
        let cut_short = link.cut_short;
        let replaced =
            std::mem::replace(link, Link { cut_short, ..Link::new(table, extends, budget) });
        if replaced.table.is_within(&self.base) {
            let table = self.top().table.clone();
            self.base.absorb(&table);
        }
    }

    /// Leaves a table that has no conjecture left, and takes back the one that led to it.
    fn backtrack(&mut self, knowledge: &Knowledge) -> Result<(), Stop> {
        while let Some(spent) = self.links.pop() {
            if let Some(forced) = spent.forced {
                self.links.push(Link { cut_short: spent.cut_short, ..*forced });
                return Ok(());
            }
            let Some(parent) = self.links.last_mut() else {
                return self.deepen(knowledge, spent.cut_short);
            };
            knowledge
                .oracle
                .meter
                .update(|m| m.backtracks += usize::from(!parent.tried.is_empty()));
            if spent.cut_short {
                parent.cut_short = true;
                parent.budget /= SIBLING_SHARE;
            }
            if parent.budget > 0 {
                break;
            }
        }
        Ok(())
    }

    /// Starts a round with a larger budget, free of the last round's exclusions.
    fn deepen(&mut self, knowledge: &Knowledge, cut_short: bool) -> Result<(), Stop> {
        let oracle = knowledge.oracle;
        if !cut_short {
            return Err(explain_dead_end(oracle));
        }
        ensure_satisfiable(oracle, &oracle.facts_since(0))?;
        self.depth = self.depth.saturating_mul(2);
        // The base changes from round to round. The chains from the empty table do not, and so
        // the true one among them is sure to be reached.
        self.links = vec![
            Link::new(Table::new(), None, self.depth),
            Link::new(self.base.clone(), None, self.depth),
        ];
        Ok(())
    }
}
