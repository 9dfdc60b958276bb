//! The real server binary.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::JoinHandle;

pub const BINARY: &str = env!("CARGO_BIN_EXE_quintic-server");

pub struct Process {
    pub url: String,
    child: Child,
    log: Option<JoinHandle<Vec<String>>>,
}

impl Process {
    pub fn serve(database: &str) -> Self {
        Self::spawn(Command::new(BINARY).args(["serve", "--db", database]))
    }

    /// Runs a `serve` command on a free port, and waits until it listens.
    pub fn spawn(command: &mut Command) -> Self {
        command.env("QUINTIC_LISTEN", "127.0.0.1:0").env("QUINTIC_LOG_FORMAT", "json");
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let mut log = Vec::new();
        let url = lines.find_map(|line| {
            log.push(line.clone());
            let entry: serde_json::Value = serde_json::from_str(&line).ok()?;
            Some(entry["url"].as_str()?.to_owned())
        });
        let url = url.unwrap_or_else(|| panic!("the server did not start: {log:?}"));
        let log = std::thread::spawn(move || log.into_iter().chain(lines).collect());
        Self { url, child, log: Some(log) }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Sends SIGTERM. Returns how it ended, and its log.
    pub async fn terminate(mut self) -> (ExitStatus, Vec<String>) {
        self.signal("TERM");
        let wait = move || (self.child.wait().unwrap(), self.log.take().unwrap().join().unwrap());
        tokio::task::spawn_blocking(wait).await.unwrap()
    }
}

/// SIGKILL.
impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
