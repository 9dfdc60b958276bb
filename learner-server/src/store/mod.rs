//! The database. The SQL is the same for SQLite and PostgreSQL.
//!
//! A running server writes with single statements only, so that a replica that is paused or cut off
//! holds no lock.

mod appender;
mod copy;
mod database;
mod peers;
#[cfg(test)]
mod tests;
mod tokens;

use std::sync::Arc;
use std::time::Duration;

use prost::Message;
use quintic::proto;
use sqlx::any::{AnyArguments, AnyRow};
use sqlx::query::Query;
use sqlx::{Any, AnyPool, Row, query};

pub use self::appender::Appender;
pub use self::copy::{Copied, copy_studies};
pub use self::database::Database;
use self::database::Pools;
pub use self::peers::Peers;
use crate::clock::Millis;
use crate::error::{Error, Result};
use crate::study::Desk;

pub type StudyId = i64;

/// A database across a network can go silent. This is longer than its own statement timeout.
const NETWORK_TIMEOUT: Duration = Duration::from_secs(12);
const PAGES_AT_ONCE: i64 = 4096;

#[derive(Clone)]
pub struct Store {
    pools: Arc<Pools>,
    timeout: Duration,
}

#[derive(Debug, PartialEq)]
pub struct StudyRow {
    pub id: StudyId,
    pub name: String,
    pub settings: proto::StudySettings,
    pub created: Millis,
}

pub struct Listing {
    pub id: StudyId,
    pub name: String,
    /// Present if nothing has been logged since it was saved.
    pub summary: Option<proto::Study>,
}

/// The desk as replicas last agreed on it.
#[derive(Debug, Default, PartialEq)]
pub struct StoredDesk {
    pub version: i64,
    pub desk: Desk,
}

type Statement = Query<'static, Any, AnyArguments>;

impl Store {
    pub async fn open(database: &Database) -> Result<Self> {
        let remote = matches!(database, Database::Postgres(_));
        let timeout = if remote { NETWORK_TIMEOUT } else { Duration::MAX };
        Ok(Self { pools: Arc::new(database.connect().await?), timeout })
    }

    pub async fn close(&self) {
        self.pools.reads.close().await;
        self.pools.writes.close().await;
        if let Some(lock) = &self.pools.lock {
            // Failing that, it ends with the process.
            let _ = lock.unlock();
        }
    }

    pub async fn ping(&self) -> Result<()> {
        self.read(query("SELECT 1")).await.map(drop)
    }

    /// Does nothing if the name is taken or there are `max_studies` already.
    pub async fn create(&self, study: &StudyRow, max_studies: u32) -> Result<()> {
        let insert = query(
            "INSERT INTO studies (id, name, settings, created_ms) SELECT $1, $2, $3, $4 \
             WHERE (SELECT COUNT(*) FROM studies) < $5 ON CONFLICT DO NOTHING",
        );
        let insert = insert.bind(study.id).bind(&study.name).bind(study.settings.encode_to_vec());
        self.write(insert.bind(study.created as i64).bind(i64::from(max_studies))).await.map(drop)
    }

    pub async fn find(&self, name: &str) -> Result<Option<StudyId>> {
        first(self.read(query("SELECT id FROM studies WHERE name = $1").bind(name)).await?)
    }

    pub async fn study(&self, id: StudyId) -> Result<Option<StudyRow>> {
        let select = query("SELECT name, settings, created_ms FROM studies WHERE id = $1").bind(id);
        let Some(row) = self.read(select).await?.pop() else { return Ok(None) };
        let (name, created) = (row.try_get(0)?, row.try_get::<i64, _>(2)? as Millis);
        Ok(Some(StudyRow { id, name, settings: decode(row.try_get(1)?)?, created }))
    }

    pub async fn list(&self, after: &str, limit: u32) -> Result<Vec<Listing>> {
        let select = query(
            "SELECT id, name, CASE WHEN summary_pages = \
               (SELECT COALESCE(MAX(page) + 1, 0) FROM log WHERE study = id) THEN summary END \
             FROM studies WHERE name > $1 ORDER BY name LIMIT $2",
        );
        let listing = |row: AnyRow| {
            let summary = row.try_get::<Option<Vec<u8>>, _>(2)?.map(decode).transpose()?;
            Ok(Listing { id: row.try_get(0)?, name: row.try_get(1)?, summary })
        };
        let rows = self.read(select.bind(after).bind(i64::from(limit))).await?;
        rows.into_iter().map(listing).collect()
    }

    pub async fn save_summary(
        &self,
        id: StudyId,
        pages: i64,
        summary: &proto::Study,
    ) -> Result<()> {
        let update = query("UPDATE studies SET summary = $2, summary_pages = $3 WHERE id = $1");
        self.write(update.bind(id).bind(summary.encode_to_vec()).bind(pages)).await.map(drop)
    }

    pub async fn delete(&self, name: &str) -> Result<Option<StudyId>> {
        first(
            self.write(query("DELETE FROM studies WHERE name = $1 RETURNING id").bind(name))
                .await?,
        )
    }

    /// Some of the log, starting at page `from`, and whether there may be more.
    pub async fn pages(&self, id: StudyId, from: i64) -> Result<(Vec<Vec<u8>>, bool)> {
        let select =
            query("SELECT events FROM log WHERE study = $1 AND page >= $2 ORDER BY page LIMIT $3");
        let rows = self.read(select.bind(id).bind(from).bind(PAGES_AT_ONCE)).await?;
        let pages = rows.iter().map(|row| row.try_get(0)).collect::<Result<_, _>>()?;
        Ok((pages, rows.len() as i64 == PAGES_AT_ONCE))
    }

    /// `None` if the study has been deleted.
    pub async fn desk(&self, id: StudyId) -> Result<Option<StoredDesk>> {
        let select =
            query("SELECT version, seats FROM studies LEFT JOIN desks ON study = id WHERE id = $1");
        let Some(row) = self.read(select.bind(id)).await?.pop() else { return Ok(None) };
        Ok(Some(match row.try_get(0)? {
            Some(version) => StoredDesk { version, desk: decode(row.try_get(1)?)? },
            None => StoredDesk::default(),
        }))
    }

    /// Replaces the desk, unless it has changed since `version` or the log has grown past `pages`.
    pub async fn swap_desk(
        &self,
        id: StudyId,
        pages: i64,
        version: i64,
        new: &StoredDesk,
    ) -> Result<bool> {
        let swap = query(
            "INSERT INTO desks (study, version, seats) SELECT id, $4, $5 FROM studies \
             WHERE id = $1 AND NOT EXISTS (SELECT 1 FROM log WHERE study = $1 AND page = $2) \
             ON CONFLICT (study) DO UPDATE SET version = $4, seats = $5 WHERE desks.version = $3 \
             RETURNING study",
        );
        let swap = swap.bind(id).bind(pages).bind(version).bind(new.version);
        Ok(!self.write(swap.bind(new.desk.encode_to_vec())).await?.is_empty())
    }

    async fn read(&self, statement: Statement) -> Result<Vec<AnyRow>> {
        self.run(&self.pools.reads, statement).await
    }

    /// Returns once the statement is committed and durable.
    async fn write(&self, statement: Statement) -> Result<Vec<AnyRow>> {
        self.run(&self.pools.writes, statement).await
    }

    async fn run(&self, pool: &AnyPool, statement: Statement) -> Result<Vec<AnyRow>> {
        let mut connection = pool.acquire().await?;
        match tokio::time::timeout(self.timeout, statement.fetch_all(&mut *connection)).await {
            Ok(rows) => Ok(rows?),
            Err(_) => {
                // The pool would wait for the reply before it reused the connection's slot.
                drop(connection.detach());
                Err(Error::Unavailable("the database does not answer".into()))
            }
        }
    }
}

fn first<T>(rows: Vec<AnyRow>) -> Result<Option<T>>
where
    T: for<'r> sqlx::Decode<'r, Any> + sqlx::Type<Any>,
{
    Ok(rows.first().map(|row| row.try_get(0)).transpose()?)
}

fn decode<M: Message + Default>(bytes: Vec<u8>) -> Result<M> {
    M::decode(&*bytes).map_err(Error::unreadable)
}
