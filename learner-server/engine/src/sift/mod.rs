//! The `sift` strategy: tell states apart by comparisons that need no label, then pin the labels.
//!
//! `docs/sift.md` explains the design and why it ends.

mod balance;
mod census;
mod close;
mod cover;
mod labels;
mod loops;
mod machine;
mod pin;
mod probe;
mod reconcile;
mod refine;
mod rivals;
mod rulers;
mod sketch;
mod table;
mod targets;
mod test;
mod tight;

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

use ::quintic::{Automaton, Label, Word};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rustc_hash::{FxHashMap, FxHashSet};

use self::balance::Wear;
use self::cover::{Covers, Fit};
use self::labels::{Core, Effort, Labelling, Ledger, Scale};
use self::machine::{Edge, Machine};
use self::probe::Probes;
use self::sketch::Sketch;
use self::table::{Table, TestId};
use crate::conflict::{ensure_satisfiable, look_for_conflict};
use crate::oracle::{Oracle, Verdict};
use crate::{Equivalence, Fact, Stop};

/// After this many refutations that taught nothing certain, hypotheses are tried smallest first.
const PATIENCE: usize = 3;

pub(crate) async fn learn(oracle: &Oracle) -> Result<Automaton, Stop> {
    let mut sift = Sift::new(oracle);
    loop {
        if sift.covers.is_none() {
            sift.close(None).await?;
        }
        match sift.fit()? {
            Ok(labels) => sift.adopt(labels)?,
            Err(core) => {
                sift.doubt_answers()?;
                if !sift.refine_on_conflict(&core).await? {
                    sift.next_cover(&core)?;
                }
                continue;
            }
        }
        let has_learned_more = sift.pin_labels().await?
            || sift.probe().await
            || sift.separate_copies().await?
            || sift.separate_rivals().await?;
        if has_learned_more {
            continue;
        }
        let hypothesis = sift.hypothesis()?;
        match oracle.check(&hypothesis).await? {
            Verdict::Accepted => return Ok(hypothesis),
            Verdict::Refuted(fact) => sift.absorb(fact).await?,
        }
    }
}

struct Sift<'a> {
    oracle: &'a Oracle,
    scale: Arc<Scale>,
    rng: Xoshiro256PlusPlus,

    // What is proven.
    table: Table,
    ledger: Ledger,
    /// For each state, how many of the table's tests have been tried on it by inference.
    inferred_tests: Vec<usize>,

    // What is guessed.
    /// The latest labelling, kept within the firm domains.
    beliefs: Vec<Label>,
    /// Edges whose believed labels are taken as given, so that others can be measured by them.
    anchors: Vec<Edge>,
    /// For each edge that has been checked for a loop, the candidates that this made unlikely.
    dismissed: FxHashMap<Edge, Vec<usize>>,
    /// The backstop's search, while it lasts.
    covers: Option<Covers>,
    /// The last cover that fitted. Its copies are likely to be needed again when the table changes.
    last_cover: Option<Fit>,

    // What steers the choice of questions.
    /// Whether one label is so common that an edge's label says little about its target.
    is_sparse: bool,
    /// How often a label has given a wrong hint of a target, or a target of a label.
    misled: usize,
    /// Edges whose labels are not taken on trust.
    doubted: FxHashSet<Edge>,
    wear: FxHashMap<TestId, Wear>,
    probes: Probes,
    counterexamples: FxHashSet<Fact>,
    /// Refutations since an edge was last corrected.
    refutations: usize,
    /// Whether the last search for a labelling found one.
    has_fitted: bool,
    /// How many facts there were when a failed fit last cast doubt on the answers.
    facts_when_doubted: usize,
}

impl<'a> Sift<'a> {
    fn new(oracle: &'a Oracle) -> Self {
        let config = &oracle.config;
        let scale = Arc::new(Scale::new(&config.signature));
        let inputs = config.signature.inputs().size();
        Self {
            oracle,
            rng: Xoshiro256PlusPlus::seed_from_u64(config.seed),
            table: Table::new(inputs),
            ledger: Ledger::new(scale.clone(), config.initial_label),
            scale,
            inferred_tests: Vec::new(),
            beliefs: Vec::new(),
            anchors: Vec::new(),
            dismissed: FxHashMap::default(),
            covers: None,
            last_cover: None,
            is_sparse: false,
            misled: 0,
            doubted: FxHashSet::default(),
            wear: FxHashMap::default(),
            probes: Probes::new(inputs),
            counterexamples: FxHashSet::default(),
            refutations: 0,
            has_fitted: false,
            facts_when_doubted: 0,
        }
    }

    /// Whether to act on a likely guess without asking. An audit could let a wrong one through.
    fn is_bold(&self) -> bool {
        self.is_sparse && self.oracle.config.equivalence == Equivalence::Teacher
    }

    /// Most automata pay by the state entered, so an edge's label hints at its target and its
    /// target at its label. The hints are used until they have misled too often.
    fn trusts_hints(&self) -> bool {
        self.misled < 3 + self.table.machine.states().len() / 4
    }

    /// The structure of the next hypothesis: the table's, or a cover of it.
    fn machine(&self) -> &Machine {
        self.covers.as_ref().map_or(&self.table.machine, Covers::machine)
    }

    fn sketch<'s>(&'s self, machine: &'s Machine) -> Sketch<'s> {
        Sketch { machine, labels: &self.beliefs, scale: &self.scale }
    }

    /// Brings the ledger and the beliefs up to date. Returns whether there were new facts.
    fn update(&mut self) -> Result<bool, Stop> {
        let new_facts = self.oracle.facts_since(self.ledger.facts.len());
        let has_news = !new_facts.is_empty();
        let machine = self.covers.as_ref().map_or(&self.table.machine, Covers::machine);
        self.oracle.meter.spend(machine.edges().len() as u64)?;
        self.oracle.meter.update(|metrics| metrics.variables = machine.edges().len());
        if !self.ledger.update(machine, new_facts) {
            let firm =
                (0..self.ledger.facts.len()).filter(|&fact| self.ledger.route(fact).is_empty());
            let firm: Vec<Fact> = firm.map(|fact| self.ledger.facts[fact].clone()).collect();
            ensure_satisfiable(self.oracle, &firm)?;
            return Err(Stop::Failed(
                "the firm facts conflict, but no conflicting set was found".into(),
            ));
        }
        let firm = &self.ledger.firm;
        if self.beliefs.len() < firm.len() {
            let middle = self.scale.full_domain().high / 2;
            let commonest = census::commonest(&self.beliefs).unwrap_or(middle);
            self.beliefs.resize(firm.len(), commonest);
        }
        self.beliefs.truncate(firm.len());
        for (belief, domain) in self.beliefs.iter_mut().zip(firm) {
            *belief = domain.nearest(*belief);
        }
        Ok(has_news)
    }

    /// Labels the machine so that it agrees with every fact.
    fn fit(&mut self) -> Result<Labelling, Stop> {
        self.update()?;
        self.oracle.meter.update(|metrics| metrics.solves += 1);
        match self.ledger.propagator(false) {
            Ok(mut propagator) => {
                propagator.search(self.machine(), &self.beliefs, self.effort(), &self.oracle.meter)
            }
            Err(core) => Ok(Err(core)),
        }
    }

    fn effort(&self) -> Effort {
        self.covers.as_ref().map_or(cover::FIRST_EFFORT, Covers::effort)
    }

    fn adopt(&mut self, labels: Vec<Label>) -> Result<(), Stop> {
        (self.beliefs, self.has_fitted) = (labels, true);
        if self.covers.is_some() {
            let hypothesis = self.hypothesis()?;
            self.last_cover = self.covers.as_mut().map(|covers| covers.keep(&hypothesis));
        }
        Ok(())
    }

    fn hypothesis(&self) -> Result<Automaton, Stop> {
        self.machine().to_automaton(&self.oracle.config.signature, &self.beliefs)
    }

    async fn absorb(&mut self, counterexample: Fact) -> Result<(), Stop> {
        self.refutations += 1;
        self.counterexamples.insert(counterexample.clone());
        if !self.refine_on_counterexample(&counterexample).await? && self.refutations >= PATIENCE {
            let covers = self.covers.get_or_insert_with(|| Covers::new(&self.table.machine));
            covers.resume_sweep(self.refutations);
        }
        Ok(())
    }

    /// Gives up the present machine, in which no labelling was found for the core.
    fn next_cover(&mut self, core: &Core) -> Result<(), Stop> {
        self.oracle.meter.update(|metrics| metrics.backtracks += 1);
        let covers = self.covers.get_or_insert_with(|| Covers::new(&self.table.machine));
        // Early edges go first, since a copy there takes all that follows along with it.
        let suspects: BTreeSet<Edge> =
            core.iter().flat_map(|&fact| self.ledger.route(fact)).copied().collect();
        let newest = core.last().copied().unwrap_or_default();
        covers.reject(newest, suspects.into_iter().collect(), self.last_cover.as_ref());
        // No cover fits answers that contradict each other, so a share of the effort goes to that.
        if covers.rejected() >= 512 && covers.rejected().is_power_of_two() {
            self.look_for_conflict()?;
        }
        Ok(())
    }

    /// A wrong answer passes for a new state, whose questions draw more wrong answers. So the
    /// answers are checked against each other as they pile up, and not only when nothing else helps.
    fn doubt_answers(&mut self) -> Result<(), Stop> {
        if 2 * self.ledger.facts.len() > 3 * self.facts_when_doubted {
            self.facts_when_doubted = self.ledger.facts.len();
            self.look_for_conflict()?;
        }
        Ok(())
    }

    fn look_for_conflict(&self) -> Result<(), Stop> {
        let letters: usize = self.ledger.facts.iter().flat_map(Fact::words).map(<[_]>::len).sum();
        let spent = self.oracle.meter.update(|metrics| metrics.solver_work);
        look_for_conflict(self.oracle, 8 * letters as u64 + spent / 4)
    }

    /// Asks those comparisons that the firm labels do not already decide.
    async fn compare(&self, pairs: Vec<(Word, Word)>) -> Vec<Ordering> {
        let inferred: Vec<_> = pairs.iter().map(|pair| self.infer(pair)).collect();
        let open = pairs.into_iter().zip(&inferred).filter(|(_, order)| order.is_none());
        let mut answers =
            self.oracle.compare_all(open.map(|(pair, _)| pair).collect()).await.into_iter();
        inferred.into_iter().filter_map(|order| order.or_else(|| answers.next())).collect()
    }

    fn infer(&self, (left, right): &(Word, Word)) -> Option<Ordering> {
        let (short, long) = if left.len() < right.len() { (left, right) } else { (right, left) };
        if let Some(drift) = self.scale.drift.filter(|_| left != right && long.starts_with(short)) {
            return Some(if left == long { drift } else { drift.reverse() });
        }
        let machine = &self.table.machine;
        let firm_run = |word: &Word| {
            let run = machine.run(word);
            let is_firm = run.iter().take(word.len()).all(|&edge| machine.is_firm(edge));
            (is_firm && run[run.len() - 1] < self.ledger.firm.len()).then_some(run)
        };
        let difference = self.scale.difference(firm_run(left)?, firm_run(right)?);
        difference.order(&self.scale, &self.ledger.firm)
    }
}
