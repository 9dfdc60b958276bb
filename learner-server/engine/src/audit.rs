use ::quintic::Automaton;

use crate::Stop;
use crate::oracle::{Oracle, Verdict};

pub(crate) async fn check(
    _oracle: &Oracle,
    _hypothesis: &Automaton,
    _tests: usize,
) -> Result<Verdict, Stop> {
    Err(Stop::Failed("audit is not built yet".into()))
}

pub(crate) fn open_label_states(
    _oracle: &Oracle,
    _automaton: &Automaton,
) -> Result<Vec<usize>, Stop> {
    Err(Stop::Failed("audit is not built yet".into()))
}
