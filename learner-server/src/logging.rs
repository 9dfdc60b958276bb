//! Logs, which always go to standard error.

use std::io::{IsTerminal, stderr};

use tracing_subscriber::EnvFilter;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Logging")]
pub struct Args {
    /// What to log: a level such as debug, or tracing directives [default: info for serve, else warn]
    #[arg(long, global = true, env = "QUINTIC_LOG", value_name = "FILTER", value_parser = check_filter)]
    log: Option<String>,

    /// How to write logs
    #[arg(
        long,
        global = true,
        env = "QUINTIC_LOG_FORMAT",
        value_name = "FORMAT",
        default_value = "text"
    )]
    log_format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Args {
    pub fn init(self, default_level: &str) {
        // The server reports the database's failures itself, with the study that they hit.
        let filter = self.log.unwrap_or(format!("{default_level},sqlx=error"));
        let logs = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_writer(stderr)
            .log_internal_errors(false);
        match self.log_format {
            Format::Text => logs.with_target(false).with_ansi(stderr().is_terminal()).init(),
            Format::Json => logs.json().flatten_event(true).with_span_list(false).init(),
        }
    }
}

fn check_filter(text: &str) -> Result<String, String> {
    EnvFilter::try_new(text).map(|_| text.to_owned()).map_err(|error| error.to_string())
}
