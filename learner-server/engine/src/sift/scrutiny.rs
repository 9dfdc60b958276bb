//! Once teachers are known to err, surprising answers are asked again before anything rests on them.
//!
//! One wrong answer makes the fit fail. The search for the wrong edge then costs dozens of questions,
//! which draw the next wrong answer, and that one passes for a new state.

use super::labels::Core;
use super::model::Model;
use super::table::Cell;
use crate::Stop;

/// The covers that may fail before the firm labels are doubted.
const PATIENCE: usize = 8;

/// A wrong answer is a likelier cause of a failed fit than a wrong edge is. One that has fixed a
/// firm label is in no core, so the firm facts are asked again too once covers keep failing.
pub(super) fn confirm_core(model: &Model, core: &Core) -> Result<(), Stop> {
    let Model { oracle, ledger, backstop, .. } = model;
    if !oracle.teachers_err() {
        return Ok(());
    }
    let mut suspects = core.clone();
    if backstop.covers.as_ref().is_some_and(|covers| covers.rejected == PATIENCE) {
        suspects.extend((0..ledger.facts.len()).filter(|&fact| ledger.route(fact).is_empty()));
    }
    oracle.confirm(suspects.into_iter().filter_map(|fact| ledger.facts[fact].pair().cloned()))
}

/// New states are believed once the outcomes that set them apart are confirmed.
pub(super) fn confirm_states(model: &Model, first_new: usize) -> Result<(), Stop> {
    let table = &model.table;
    let entries = table.machine.states().skip(first_new).map(|state| table.machine.entry(state));
    let row = |edge| table.row(edge).iter().map(move |&(test, _)| (edge, test));
    confirm_cells(model, entries.flat_map(row))
}

pub(super) fn confirm_cells(
    model: &Model,
    cells: impl IntoIterator<Item = Cell>,
) -> Result<(), Stop> {
    let cells = cells.into_iter().filter(|_| model.oracle.teachers_err());
    model.oracle.confirm(cells.map(|cell| model.table.question(cell).into()))
}
