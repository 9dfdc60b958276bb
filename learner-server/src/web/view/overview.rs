use quintic::Valuation;
use quintic::proto::{Budgets, Stats, Strategy, Study, StudySettings, StudyState, TeacherReport};
use quintic_teacher::cli::report::{self, count};

use crate::web::page::query;

/// What every view says about a study.
pub struct Overview {
    pub name: String,
    pub query: String,
    pub state: StudyState,
    pub state_name: String,
    pub reason: String,
    pub settings: StudySettings,
    pub stats: Stats,
    pub teachers: Vec<TeacherReport>,
    valuation: Valuation,
}

impl Overview {
    pub fn new(study: Study) -> Self {
        let (state, state_name) = (study.state(), report::state(&study));
        let settings = study.settings.unwrap_or_default();
        let valuation = settings.valuation.as_ref().and_then(|it| it.try_into().ok());
        Self {
            query: query(&study.name),
            name: study.name,
            state,
            state_name,
            reason: study.reason,
            settings,
            stats: study.stats.unwrap_or_default(),
            teachers: study.teachers,
            valuation: valuation.unwrap_or(Valuation::Sum),
        }
    }

    /// A sign for the state, so that colour is never the only clue.
    pub fn mark(&self) -> &'static str {
        match self.state {
            StudyState::Learned => "✓",
            StudyState::Waiting | StudyState::Thinking => "…",
            StudyState::Cancelled => "×",
            _ => "!",
        }
    }

    pub fn tone(&self) -> &'static str {
        match self.mark() {
            "✓" => "good",
            "!" => "bad",
            _ => "calm",
        }
    }

    pub fn weighs(&self) -> bool {
        self.settings.strategy() == Strategy::Weigh
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.state, StudyState::Learned | StudyState::Cancelled)
    }

    pub fn budgets(&self) -> Budgets {
        self.settings.budgets.unwrap_or_default()
    }

    pub fn progress(&self) -> String {
        let questions =
            self.stats.preference_queries + self.stats.equivalence_queries + self.stats.runs;
        format!("{} answered", count(questions as usize, "question"))
    }

    pub fn attendance(&self) -> String {
        let present = self.teachers.iter().filter(|teacher| teacher.connected).count();
        format!("{}, {present} here now", count(self.teachers.len(), "teacher"))
    }

    /// How to read the value of a sequence off a diagram.
    pub fn rule(&self) -> String {
        let passed = "the numbers on the states that it passes, the first included";
        match &self.valuation {
            Valuation::Sum => format!("the sum of {passed}"),
            Valuation::DiscountedSum(gamma) => {
                format!("the sum of {passed}, each counting {gamma} as much as the one before")
            }
            Valuation::Product => format!("the product of {passed}"),
            Valuation::Classification => "the number on the state where it ends".into(),
        }
    }

    /// A symbol's description, or else its name.
    pub fn describe<'a>(&'a self, symbol: &'a str) -> &'a str {
        let input = self.settings.inputs.iter().find(|input| input.name == symbol);
        input.map(|it| it.description.as_str()).filter(|it| !it.is_empty()).unwrap_or(symbol)
    }

    /// A symbol as it is typed in a sequence.
    pub fn typed(&self, symbol: &str) -> String {
        let bracketed = report::word(&[symbol.to_owned()]);
        bracketed[1..bracketed.len() - 1].to_owned()
    }
}
