use std::path::PathBuf;

use anyhow::Context;
use quintic::proto::StudySettings;
use quintic::{Alphabet, Signature, Valuation, Value, parse_value};

use super::{ReadFlags, StudyFlags};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "A new study's symbols")]
pub struct SignatureFlags {
    /// The input symbols
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "outputs")]
    inputs: Vec<String>,
    /// The numbers that a step may pay
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "inputs")]
    #[arg(value_parser = parse_value, allow_hyphen_values = true)]
    outputs: Vec<Value>,
    /// What the start pays. Left out, it is learned too
    #[arg(long, value_name = "NUMBER", requires = "inputs")]
    #[arg(value_parser = parse_value, allow_hyphen_values = true)]
    initial_label: Option<Value>,
    /// Take the inputs, outputs, valuation and initial label from an automaton file
    #[arg(long, value_name = "FILE", conflicts_with = "inputs")]
    like: Option<PathBuf>,
    /// What a symbol means, for people. Repeat it for each symbol
    #[arg(long, value_name = "SYMBOL=TEXT")]
    describe: Vec<String>,
    /// The task in words, for people
    #[arg(long, value_name = "TEXT")]
    instructions: Option<String>,
    #[command(flatten)]
    read: ReadFlags,
}

impl SignatureFlags {
    /// The settings of a new study, if the flags describe one.
    pub fn settings(&self, study: &StudyFlags) -> anyhow::Result<Option<StudySettings>> {
        let mut settings = match &self.like {
            Some(path) => study.settings_for(&self.read.read(path)?)?,
            None if self.inputs.is_empty() => return Ok(None),
            None => {
                let inputs = Alphabet::new(self.inputs.iter().map(|name| name.trim()))?;
                let valuation = study.valuation.or(&Valuation::Sum);
                let signature = Signature::new(inputs, self.outputs.clone(), valuation)?;
                study.settings(&signature, self.initial_label.as_ref())
            }
        };
        study.examples.apply(&mut settings, &self.read)?;
        settings.instructions = self.instructions.clone().unwrap_or_default();
        for text in &self.describe {
            // A symbol may itself hold an equals sign, so the longest that fits is meant.
            let described = settings.inputs.iter_mut().filter_map(|input| {
                Some((text.strip_prefix(&input.name)?.strip_prefix('=')?, input))
            });
            let (description, input) =
                described.min_by_key(|(description, _)| description.len()).with_context(|| {
                    format!("--describe {text:?} does not start with an input and =")
                })?;
            input.description = description.to_owned();
        }
        Ok(Some(settings))
    }
}
