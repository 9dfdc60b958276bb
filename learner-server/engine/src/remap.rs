use ::quintic::Automaton;

use crate::Stop;
use crate::oracle::Oracle;

pub(crate) async fn learn(_oracle: &Oracle) -> Result<Automaton, Stop> {
    Err(Stop::Failed("remap is not built yet".into()))
}
