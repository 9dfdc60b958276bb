use ::quintic::Automaton;

use crate::Stop;
use crate::oracle::Oracle;

pub(crate) async fn learn(
    _oracle: &Oracle,
    _options: crate::QuinticOptions,
) -> Result<Automaton, Stop> {
    Err(Stop::Failed("quintic is not built yet".into()))
}
