//! A study that one person can finish in a few minutes, in the browser.

use std::io::{IsTerminal, stdout};
use std::net::{Ipv4Addr, SocketAddr};
use std::process::{ExitCode, Stdio};

use quintic::Valuation;
use quintic::proto::{CreateStudyRequest, Input, StudySettings};
use quintic_server::{Options, Server};
use quintic_teacher::Connection;
use quintic_teacher::cli::print;
use tokio::process::Command;

const NAME: &str = "coffee-robot";
const TASK: &str = "A robot waiter can carry one cup. It earns a point each time that it goes to \
                    the guest with a coffee, and leaves the cup there. Nothing else counts.\n\
                    The sequence with more points is better. With the same points, they are equal.";
const STEPS: [(&str, &str); 2] = [("fetch", "Fetch a coffee"), ("guest", "Go to the guest")];

#[derive(clap::Args)]
pub struct Args {
    /// The port on this machine [default: a free one]
    #[arg(long)]
    port: Option<u16>,
    /// Only print the address, and open no browser
    #[arg(long)]
    no_browser: bool,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        let mut options = Options::ephemeral();
        options.listen = SocketAddr::from((Ipv4Addr::LOCALHOST, self.port.unwrap_or(0)));
        let server = Server::start(options).await?;
        let mut client = Connection::new([server.url()]).client().await?;
        let request =
            CreateStudyRequest { name: NAME.into(), settings: Some(settings()), black_box: false };
        client.create_study(request).await?;
        drop(client);

        let [label, watch] =
            ["label", "study"].map(|it| format!("{}/{it}?study={NAME}", server.url()));
        print(&format!(
            "Answer the questions at  {label}\nWatch the automaton at   {watch}\n\
             Press Ctrl-C to stop. Nothing is kept.\n"
        ))?;
        if stdout().is_terminal() && !self.no_browser {
            let opener = if cfg!(target_os = "macos") { "open" } else { "xdg-open" };
            let mut browser = Command::new(opener);
            browser.arg(&label).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
            // Without a desktop there is no opener, and the printed address will do.
            let _ = browser.spawn();
        }
        tokio::signal::ctrl_c().await?;
        server.shutdown().await;
        Ok(ExitCode::SUCCESS)
    }
}

fn settings() -> StudySettings {
    let input = |(name, description): (&str, &str)| Input {
        name: name.into(),
        description: description.into(),
    };
    StudySettings {
        instructions: TASK.into(),
        inputs: STEPS.map(input).into(),
        outputs: vec!["0".into(), "1".into()],
        initial_label: Some("0".into()),
        valuation: Some((&Valuation::Sum).into()),
        ..Default::default()
    }
}
