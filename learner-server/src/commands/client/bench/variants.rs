use clap::ValueEnum;
use quintic_teacher::Feedback;
use quintic_teacher::cli::{
    Counterexamples, Objective, SimulationFlags, Strategy, StudyFlags, ValuationKind, spelling,
};

use super::targets::Target;

#[derive(clap::Args)]
#[command(next_help_heading = "Variants (every combination is run)")]
pub struct VariantFlags {
    /// [default: sift, or quintic with a flag that tunes it]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    strategy: Vec<Strategy>,
    /// For quintic [default: ve]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    objective: Vec<Objective>,
    /// [default: strong]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    feedback: Vec<Feedback>,
    /// [default: shortest]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    counterexample: Vec<Counterexamples>,
    /// Also run the first variant of quintic without iterative deepening, and without
    /// counterexample expansion
    #[arg(long)]
    ablations: bool,
}

/// One way to run a study.
#[derive(Clone)]
pub struct Variant {
    pub name: String,
    pub study: StudyFlags,
    pub simulation: SimulationFlags,
}

impl Variant {
    pub fn learns(&self, target: &Target) -> bool {
        self.study.strategy != Some(Strategy::Remap)
            || target.kind() == ValuationKind::Classification
    }

    pub fn is_ablation(&self) -> bool {
        self.study.no_ids || self.study.no_cex_expansion
    }

    fn ablations(&self) -> [Self; 2] {
        let named = |suffix| Self { name: format!("{} {suffix}", self.name), ..self.clone() };
        let (mut no_ids, mut no_expansion) = (named("no-ids"), named("no-cex-expansion"));
        no_ids.study.no_ids = true;
        no_expansion.study.no_cex_expansion = true;
        [no_ids, no_expansion]
    }
}

impl VariantFlags {
    pub fn list(&self, paper: bool) -> Vec<Variant> {
        let tunes_quintic = self.ablations || !self.objective.is_empty();
        let strategy = if tunes_quintic { Strategy::Quintic } else { Strategy::Sift };
        let search = if paper { Counterexamples::DepthFirst } else { Counterexamples::Shortest };
        let searches = chosen(&self.counterexample, false, search);
        let feedbacks = chosen(&self.feedback, paper, Feedback::Strong);
        let objectives = chosen(&self.objective, paper, Objective::Ve);

        let mut variants = Vec::new();
        for strategy in chosen(&self.strategy, paper, strategy) {
            let first = variants.len();
            let objectives = match strategy {
                Strategy::Quintic => objectives.iter().copied().map(Some).collect(),
                _ => vec![None],
            };
            for objective in objectives {
                for &feedback in &feedbacks {
                    variants.extend(searches.iter().map(|&counterexample| {
                        let simulation =
                            SimulationFlags { feedback, counterexample, ..Default::default() };
                        variant(strategy, objective, simulation, searches.len() > 1)
                    }));
                }
            }
            if strategy == Strategy::Quintic && (paper || self.ablations) {
                variants.extend(variants[first].ablations());
            }
        }
        variants
    }
}

/// The choices given, each once. With none given, either every choice or the usual one.
fn chosen<T: ValueEnum + Copy + PartialEq>(given: &[T], all: bool, usual: T) -> Vec<T> {
    let wanted = |choice: &T| {
        if given.is_empty() { all || *choice == usual } else { given.contains(choice) }
    };
    T::value_variants().iter().copied().filter(wanted).collect()
}

/// Named as in the paper: `quintic W-CC-VE` has weak feedback and both objectives.
fn variant(
    strategy: Strategy,
    objective: Option<Objective>,
    simulation: SimulationFlags,
    name_the_search: bool,
) -> Variant {
    let feedback = if simulation.feedback == Feedback::Strong { "S" } else { "W" };
    let mut name = format!("{} {feedback}", spelling(&strategy));
    if let Some(objective) = &objective {
        name += &format!("-{}", spelling(objective).to_uppercase());
    }
    if name_the_search {
        name += &format!(" {}", spelling(&simulation.counterexample));
    }
    let study = StudyFlags { strategy: Some(strategy), objective, ..Default::default() };
    Variant { name, study, simulation }
}
