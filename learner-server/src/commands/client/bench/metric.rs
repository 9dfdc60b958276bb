/// Something that is measured in a run. The first eight are the paper's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    PreferenceQueries,
    EquivalenceQueries,
    Inequalities,
    Variables,
    UnknownPairs,
    Solves,
    SolverSeconds,
    Backtracks,
    Answers,
    MeanWordLength,
    MaxWordLength,
    Seconds,
    PeakMegabytes,
}

/// One value for each [`Metric`], where it is known.
pub type Figures = [Option<f64>; Metric::ALL.len()];

/// What a metric is called in different places.
pub struct Names {
    pub csv: &'static str,
    pub column: &'static str,
    pub title: &'static str,
}

impl Metric {
    pub const ALL: [Self; 13] = [
        Self::PreferenceQueries,
        Self::EquivalenceQueries,
        Self::Inequalities,
        Self::Variables,
        Self::UnknownPairs,
        Self::Solves,
        Self::SolverSeconds,
        Self::Backtracks,
        Self::Answers,
        Self::MeanWordLength,
        Self::MaxWordLength,
        Self::Seconds,
        Self::PeakMegabytes,
    ];

    pub fn names(self) -> Names {
        let (csv, column, title) = match self {
            Self::PreferenceQueries => ("preference_queries", "prefQ", "Preference queries"),
            Self::EquivalenceQueries => ("equivalence_queries", "equivQ", "Equivalence queries"),
            Self::Inequalities => ("inequalities", "ineq", "Inequalities"),
            Self::Variables => ("variables", "vars", "Variables"),
            Self::UnknownPairs => ("unknown_pairs", "unknown", "Unknown pairs"),
            Self::Solves => ("maxsmt_solves", "solves", "Solver problems"),
            Self::SolverSeconds => ("solver_seconds", "solver s", "Seconds in the solver"),
            Self::Backtracks => ("backtracks", "backtracks", "Backtracks"),
            Self::Answers => ("answers", "answers", "Answers"),
            Self::MeanWordLength => ("mean_word_length", "word", "Mean word length"),
            Self::MaxWordLength => ("max_word_length", "longest", "Longest word"),
            Self::Seconds => ("seconds", "seconds", "Seconds"),
            Self::PeakMegabytes => ("peak_megabytes", "MB", "Peak memory (MB)"),
        };
        Names { csv, column, title }
    }

    pub fn of(self, figures: &Figures) -> Option<f64> {
        figures[self as usize]
    }

    /// A value with as many decimals as mean something.
    pub fn display(self, value: f64) -> String {
        let decimals = match self {
            Self::Seconds | Self::SolverSeconds if value < 1.0 => 3,
            Self::Seconds | Self::SolverSeconds => 2,
            Self::MeanWordLength => 1,
            Self::PeakMegabytes => 0,
            _ => usize::from(value.fract() != 0.0),
        };
        format!("{value:.decimals$}")
    }
}
