//! A PostgreSQL server of a test's own, on a socket in a temporary folder.

use std::fs::Permissions;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

const NOBODY: u32 = 65534;

pub struct Postgres {
    folder: TempDir,
}

impl Postgres {
    pub fn start() -> Self {
        let postgres = Self { folder: TempDir::new().unwrap() };
        std::fs::set_permissions(postgres.folder.path(), Permissions::from_mode(0o777)).unwrap();
        assert!(postgres.run(
            "initdb",
            &["--no-sync", "--auth=trust", "--username=quintic", "--encoding=UTF8", "--locale=C"]
        ));
        postgres.control("start");
        postgres
    }

    pub fn url(&self) -> String {
        format!("postgres://quintic@localhost/postgres?host={}", self.folder.path().display())
    }

    /// Ends it as a crash would, and starts it again.
    pub fn crash_and_restart(&self) {
        self.control("restart");
    }

    pub fn socket(&self) -> PathBuf {
        self.folder.path().join(".s.PGSQL.5432")
    }

    /// Takes the copy that a lagging standby would have.
    pub fn back_up(&self) {
        let host = format!("--host={}", self.folder.path().display());
        let flags = [&host, "--username=quintic", "--checkpoint=fast", "--no-sync"];
        assert!(self.run_on("copy", "pg_basebackup", &flags));
    }

    /// Crashes, and comes back as the copy: read-only, unless it is `promoted`.
    pub fn fail_over(&self, promoted: bool) {
        self.control("stop");
        let data = self.folder.path().join("data");
        std::fs::remove_dir_all(&data).unwrap();
        std::fs::rename(self.folder.path().join("copy"), &data).unwrap();
        if !promoted {
            std::fs::write(data.join("standby.signal"), "").unwrap();
        }
        self.control("start");
    }

    pub fn promote(&self) {
        self.control("promote");
    }

    fn control(&self, action: &str) {
        let options = format!("-c listen_addresses= -k {}", self.folder.path().display());
        assert!(
            self.run(
                "pg_ctl",
                &[action, "--wait", "--mode=immediate", "--log=log", "-o", &options]
            )
        );
    }

    fn run(&self, program: &str, arguments: &[&str]) -> bool {
        self.run_on("data", program, arguments)
    }

    fn run_on(&self, data: &str, program: &str, arguments: &[&str]) -> bool {
        let mut command = Command::new(binaries().join(program));
        command
            .args(arguments)
            .arg(format!("--pgdata={data}"))
            .current_dir(&self.folder)
            .stdout(Stdio::null());
        // PostgreSQL refuses to run as root.
        if self.folder.path().metadata().unwrap().uid() == 0 {
            command.uid(NOBODY).gid(NOBODY);
        }
        command.status().expect("PostgreSQL is installed").success()
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.run("pg_ctl", &["stop", "--wait", "--mode=immediate"]);
    }
}

/// Where Debian puts them. Elsewhere they must be on the path.
fn binaries() -> PathBuf {
    let versions = Path::new("/usr/lib/postgresql").read_dir().into_iter().flatten();
    versions.map(|version| version.unwrap().path().join("bin")).max().unwrap_or_default()
}
