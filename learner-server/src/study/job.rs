//! One stretch of the strategy's work, packed so that it can run on another thread.

use quintic::proto::StrategyStats;
use quintic::{Alphabet, Signature};
use quintic_engine::{Learned, Learner, Metrics, Step, Stop};

use super::claim::Claim;
use super::event::Findings;
use super::question::{Question, QuestionId};

pub struct Job {
    pub(super) learner: Learner,
    /// The verdicts that the learner has not had yet, oldest first.
    pub(super) lessons: Vec<Claim>,
    pub(super) signature: Signature,
}

/// What a job came to.
pub enum Thought {
    /// The findings have an automaton only if this job came to a new one.
    Ask {
        learner: Learner,
        batch: Vec<(QuestionId, Question)>,
        findings: Findings,
    },
    Done {
        result: Result<Learned, Stop>,
        findings: Findings,
    },
    Panicked(String),
}

impl Job {
    /// Runs the strategy until it needs an answer or ends. This can take long.
    pub fn run(self) -> Thought {
        let Self { mut learner, lessons, signature } = self;
        for lesson in lessons {
            match lesson {
                Claim::Fact(fact) => learner.add(fact),
                Claim::Accept(hypothesis, _) => learner.accept(&hypothesis),
                Claim::CannotCompare(_) | Claim::CannotCheck(_) => {}
            }
        }
        let hypotheses = learner.hypotheses();
        let step = learner.advance();
        // A large automaton would cost more to copy than most batches do to work out.
        let is_news = learner.hypotheses() > hypotheses || matches!(step, Step::Done(_));
        let findings = Findings {
            automaton: is_news.then(|| learner.hypothesis()).flatten().as_ref().map(Into::into),
            assurance: None,
            work: work(learner.metrics()),
        };
        let questions = match step {
            Step::Compare(pairs) => pairs.into_iter().map(Question::Compare).collect(),
            Step::Check(hypothesis) => vec![Question::Check(hypothesis)],
            Step::Done(result) => return Thought::Done { result, findings },
        };
        Thought::Ask { learner, batch: identify(questions, signature.inputs()), findings }
    }
}

fn identify(questions: Vec<Question>, inputs: &Alphabet) -> Vec<(QuestionId, Question)> {
    questions.into_iter().map(|question| (question.id(inputs), question)).collect()
}

fn work(metrics: Metrics) -> StrategyStats {
    StrategyStats {
        inequalities: metrics.inequalities as u32,
        variables: metrics.variables as u32,
        unknown_pairs: metrics.unknown_pairs,
        solves: metrics.solves as u32,
        solver_seconds: metrics.solver_seconds,
        backtracks: metrics.backtracks as u32,
        solver_work: metrics.solver_work,
    }
}
