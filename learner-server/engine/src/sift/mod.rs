use ::quintic::Automaton;

use crate::Stop;
use crate::oracle::Oracle;

pub(crate) async fn learn(_oracle: &Oracle) -> Result<Automaton, Stop> {
    Err(Stop::Failed("sift is not built yet".into()))
}
