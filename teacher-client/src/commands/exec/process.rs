use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

const MAX_LINE_BYTES: u64 = 16 << 20;
/// How long a program gets to end by itself once its input is closed.
const GRACE: Duration = Duration::from_millis(500);

/// A running program. Each of its pipes has a thread, so a stuck program never blocks the caller.
pub struct Process {
    child: Child,
    requests: Option<Sender<String>>,
    lines: Receiver<String>,
}

/// Why no reply came.
#[derive(Debug, thiserror::Error)]
pub enum Silence {
    #[error("gave no reply within {} ms (does it flush its output?)", .0.as_millis())]
    Timeout(Duration),
    #[error("ended without a reply ({0})")]
    Ended(String),
}

impl Process {
    pub fn spawn(command: &[OsString]) -> io::Result<Self> {
        let (program, arguments) = command.split_first().ok_or(io::ErrorKind::InvalidInput)?;
        let mut command = Command::new(program);
        // The program has no business with the server, and so none with the token.
        command.args(arguments).env_remove("QUINTIC_TOKEN");
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (mut stdin, stdout) =
            child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        let (requests, unsent) = mpsc::channel::<String>();
        let (read, lines) = mpsc::sync_channel(1);
        thread::spawn(move || unsent.iter().try_for_each(|line| stdin.write_all(line.as_bytes())));
        thread::spawn(move || read_lines(stdout, &read));
        Ok(Self { child, requests: Some(requests), lines })
    }

    /// A line that the program has printed unasked.
    pub fn stray_line(&self) -> Option<String> {
        self.lines.try_recv().ok()
    }

    pub fn exchange(&mut self, request: &str, timeout: Duration) -> Result<String, Silence> {
        if let Some(requests) = &self.requests {
            // A program that no longer reads shows as one that does not reply.
            requests.send(format!("{request}\n")).ok();
        }
        self.lines.recv_timeout(timeout).map_err(|error| match error {
            RecvTimeoutError::Timeout => Silence::Timeout(timeout),
            RecvTimeoutError::Disconnected => Silence::Ended(self.end()),
        })
    }

    /// Closes the program's input, kills it if it lingers, and says how it ended.
    fn end(&mut self) -> String {
        self.requests = None;
        let deadline = Instant::now() + GRACE;
        while matches!(self.child.try_wait(), Ok(None)) && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(2));
        }
        self.child.kill().ok();
        self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}

/// Passes on every line that is not blank. One that is too long is cut, and then fails to parse.
fn read_lines(stdout: impl Read, lines: &SyncSender<String>) {
    let mut stdout = BufReader::new(stdout);
    loop {
        let mut bytes = Vec::new();
        let read = stdout.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut bytes);
        let line = String::from_utf8_lossy(&bytes);
        let line = line.trim_start_matches('\u{feff}').trim();
        // Half a line from a program that crashed is no reply.
        let cut_short = !bytes.ends_with(b"\n") && (bytes.len() as u64) < MAX_LINE_BYTES;
        if read.is_err() || (cut_short && !line.ends_with('}')) {
            return;
        }
        if !line.is_empty() && lines.send(line.to_owned()).is_err() {
            return;
        }
    }
}
