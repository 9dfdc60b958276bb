//! The servers and their database, and what can be done to them.

use std::process::Command;

use tempfile::TempDir;
use tokio::task::block_in_place;

use super::relay::{Relay, Upstream};
use crate::support::*;

pub const ADMIN: &str = "the-token-of-an-admin";
const SQLITE_FILES: [&str; 2] = ["soak.db", "soak.db-wal"];

pub struct Cluster {
    replicas: Vec<Replica>,
    database: Database,
}

enum Database {
    Sqlite {
        live: TempDir,
        copy: TempDir,
    },
    /// With a relay for each replica.
    Postgres(Postgres, Vec<Relay>),
}

struct Replica {
    process: Option<Process>,
    db: String,
    /// Its address, which outlasts each process.
    front: Relay,
}

impl Cluster {
    pub async fn on_sqlite() -> Self {
        let (live, copy) = (TempDir::new().unwrap(), TempDir::new().unwrap());
        let replica = Replica::new(live.path().join(SQLITE_FILES[0]).display().to_string()).await;
        Self { replicas: vec![replica], database: Database::Sqlite { live, copy } }
    }

    pub async fn on_postgres() -> Self {
        let (postgres, mut relays, mut replicas) = (Postgres::start(), Vec::new(), Vec::new());
        for _ in 0..2 {
            let relay = Relay::to(Upstream::Unix(postgres.socket())).await;
            let db = format!("postgres://quintic@{}/postgres", relay.address);
            replicas.push(Replica::new(db).await);
            relays.push(relay);
        }
        Self { replicas, database: Database::Postgres(postgres, relays) }
    }

    pub fn urls(&self) -> Vec<String> {
        self.replicas.iter().map(|replica| format!("http://{}", replica.front.address)).collect()
    }

    pub fn kill_and_restart(&mut self, replica: usize) {
        self.replicas[replica].while_dead(|| ());
    }

    pub fn signal(&self, replica: usize, name: &str) {
        self.replicas[replica].process.as_ref().unwrap().signal(name);
    }

    pub fn silence_clients(&self, replica: usize, only_replies: bool) {
        self.replicas[replica].front.silence(only_replies);
    }

    pub fn silence_database(&self, replica: usize, only_replies: bool) {
        let Database::Postgres(_, relays) = &self.database else { unreachable!() };
        relays[replica].silence(only_replies);
    }

    pub fn crash_database(&self) {
        let Database::Postgres(postgres, _) = &self.database else { unreachable!() };
        block_in_place(|| postgres.crash_and_restart());
    }

    pub fn back_up(&mut self) {
        match &self.database {
            Database::Sqlite { live, copy } => self.replicas[0].while_dead(|| replace(copy, live)),
            Database::Postgres(postgres, _) => block_in_place(|| postgres.back_up()),
        }
    }

    /// PostgreSQL goes back in time under running servers. A file is put back between two runs.
    pub fn restore(&mut self) {
        match &self.database {
            Database::Sqlite { live, copy } => self.replicas[0].while_dead(|| replace(live, copy)),
            Database::Postgres(postgres, _) => block_in_place(|| postgres.fail_over(true)),
        }
    }
}

fn replace(old: &TempDir, new: &TempDir) {
    old.path().read_dir().unwrap().for_each(|it| std::fs::remove_file(it.unwrap().path()).unwrap());
    for file in SQLITE_FILES.into_iter().filter(|file| new.path().join(file).exists()) {
        std::fs::copy(new.path().join(file), old.path().join(file)).unwrap();
    }
}

impl Replica {
    async fn new(db: String) -> Self {
        let front = Relay::to(Upstream::Tcp(String::new())).await;
        let mut replica = Self { process: None, db, front };
        replica.while_dead(|| ());
        replica
    }

    fn while_dead(&mut self, change: impl FnOnce()) {
        block_in_place(|| {
            // Nothing may be relayed to a port that another program could have by now.
            self.front.upstream.send_replace(Upstream::Tcp(String::new()));
            drop(self.process.take());
            change();
            let flags = ["serve", "--admin-token", ADMIN, "--db", &self.db];
            let process = Process::spawn(Command::new(BINARY).args(flags));
            self.front.upstream.send_replace(Upstream::Tcp(process.url.replace("http://", "")));
            self.process = Some(process);
        });
    }
}
