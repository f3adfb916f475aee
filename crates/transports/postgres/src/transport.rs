//! The transport, which spreads batches over its connections and keeps old records deleted.

use std::{
    fmt,
    time::{Duration, SystemTime},
};

use futures_util::future::join_all;
use magic_core::{
    Batch, BatchLimits, BatchTransport, BoxError, BoxFuture, Chunk, OptionError, Outcome,
    Timestamp,
    sql::{Retention, Row, Tables},
};

use crate::{
    PostgresBuilder,
    connection::Connection,
    encode,
    failure::{Blame, Failure},
    layout::{self, Layout},
    server::Server,
};

/// Fewer rows are not worth a transaction of their own.
const MIN_SHARE: usize = 100;

/// Stores records in PostgreSQL, each once.
pub struct PostgresTransport {
    target: Target,
    /// A connection is out of its place while it is in use, so a call that is dropped takes it along.
    pool: Vec<Option<Connection>>,
    retention: Option<Retention>,
    /// Why old records could not be deleted, until that is reported.
    retention_failure: Option<BoxError>,
}

struct Target {
    server: Server,
    layout: Layout,
}

/// A transaction, which does no harm if it is repeated.
#[derive(Clone, Copy)]
enum Work<'a> {
    Insert(&'a [Row<'a>]),
    Delete(Timestamp, usize),
}

impl PostgresTransport {
    /// A transport with the default options, for a `postgres://` URL or a `key=value` string.
    ///
    /// # Errors
    ///
    /// Fails as [`PostgresBuilder::build`] does.
    pub fn new(url: impl Into<String>) -> Result<Self, OptionError> {
        Self::builder(url).build()
    }

    /// Starts on the options, for a `postgres://` URL or a `key=value` string.
    pub fn builder(url: impl Into<String>) -> PostgresBuilder {
        PostgresBuilder::new(url.into())
    }

    /// The statements that make `table` and all that goes with it, to run in one transaction.
    ///
    /// # Errors
    ///
    /// Fails if [`PostgresBuilder::table`] would not take the name.
    pub fn ddl(table: &str) -> Result<String, OptionError> {
        Ok(layout::ddl(&Tables::qualified(table)?))
    }

    /// Connects now, and makes the tables if they are missing.
    ///
    /// # Errors
    ///
    /// Fails if no batch could be written.
    #[doc(hidden)]
    pub async fn prepare(&mut self) -> Result<(), BoxError> {
        let opened = Connection::open(&self.target.server, &self.target.layout).await;
        self.pool[0] = Some(opened.map_err(|failure| self.target.explain(&failure))?);
        Ok(())
    }

    /// Deletes up to `limit` of the oldest records from before `cutoff`, and says how many. While
    /// another process is deleting, it gives `limit` and deletes none.
    ///
    /// # Errors
    ///
    /// Fails if the tables cannot be written.
    #[doc(hidden)]
    pub async fn delete_oldest(
        &mut self,
        cutoff: Timestamp,
        limit: usize,
    ) -> Result<usize, BoxError> {
        let deleted = self.target.run(&mut self.pool[0], Work::Delete(cutoff, limit)).await;
        deleted.map_err(|failure| self.target.explain(&failure))
    }

    /// The way to its server, for reading what it has written.
    #[doc(hidden)]
    pub fn server(&self) -> Server {
        self.target.server.clone()
    }

    pub(crate) fn from_parts(
        server: Server,
        layout: Layout,
        pool_size: usize,
        retention: Option<Retention>,
    ) -> Self {
        let pool = (0..pool_size).map(|_| None).collect();
        Self { target: Target { server, layout }, pool, retention, retention_failure: None }
    }

    async fn insert(&mut self, records: Chunk<'_>) -> Result<Outcome, BoxError> {
        let lines = records.records().map(|(line, _)| str::from_utf8(line).map(encode::storable));
        let lines = lines.collect::<Result<Vec<_>, _>>()?;
        let rows = lines.iter().map(|line| Row::from_line(line)).collect::<Result<Vec<_>, _>>()?;
        let share = rows.len().div_ceil(self.pool.len()).max(MIN_SHARE);
        let shares = self.pool.iter_mut().zip(rows.chunks(share));
        let results =
            join_all(shares.map(|(place, rows)| self.target.run(place, Work::Insert(rows)))).await;

        let failures = results.iter().filter_map(|result| result.as_ref().err());
        let Some(failure) = failures.max_by_key(|failure| failure.blame()) else {
            return Ok(Outcome::Delivered);
        };
        let retry = Vec::from_iter((0..rows.len()).filter(|row| results[row / share].is_err()));
        let cause = self.target.explain(failure);
        // What another connection has stored is sent again with the rest, which changes nothing.
        Ok(match failure.blame() {
            Blame::Record => Outcome::Rejected(cause),
            Blame::SetUp => Outcome::Denied(cause),
            Blame::Moment if retry.len() == rows.len() => Outcome::retry(cause),
            Blame::Moment => Outcome::Partial { retry, rejected: Vec::new(), cause },
        })
    }

    async fn delete_old(&mut self, written: usize) {
        let Some(retention) = &mut self.retention else { return };
        let Some((cutoff, limit)) = retention.step(written, SystemTime::now().into()) else {
            return;
        };
        match self.target.run(&mut self.pool[0], Work::Delete(cutoff, limit)).await {
            Ok(deleted) => retention.deleted(deleted),
            Err(failure) => self.retention_failure = Some(self.target.explain(&failure)),
        }
    }
}

impl Target {
    /// Does `work` on the connection at `place`, or on a new one if there is none or it has gone stale.
    /// Gives the number of rows that it dealt with.
    async fn run(&self, place: &mut Option<Connection>, work: Work<'_>) -> Result<usize, Failure> {
        if let Some(connection) = place.take() {
            match self.run_on(connection, place, work).await {
                Err(failure) if failure.is_stale() => {}
                result => return result,
            }
        }
        self.run_on(Connection::open(&self.server, &self.layout).await?, place, work).await
    }

    async fn run_on(
        &self,
        mut connection: Connection,
        place: &mut Option<Connection>,
        work: Work<'_>,
    ) -> Result<usize, Failure> {
        let result = match work {
            Work::Insert(rows) => connection.insert(&self.layout, rows).await.map(|()| rows.len()),
            Work::Delete(cutoff, limit) => connection.delete(&self.layout, cutoff, limit).await,
        };
        let is_fit = match (&result, work) {
            (Ok(_), _) => true,
            // A new connection looks at the tables anew, and may reach another host.
            (Err(failure), Work::Insert(_)) if failure.blame() != Blame::Record => false,
            (Err(failure), _) => !failure.is_stale() && connection.roll_back().await.is_ok(),
        };
        *place = is_fit.then_some(connection);
        result
    }

    fn explain(&self, failure: &Failure) -> BoxError {
        failure.explain(&self.server, &self.layout)
    }
}

impl BatchTransport for PostgresTransport {
    fn send<'a>(&'a mut self, batch: Batch<'a>) -> BoxFuture<'a, Outcome> {
        Box::pin(async move {
            let outcome = self.insert(batch.chunk()).await.unwrap_or_else(Outcome::Rejected);
            if matches!(outcome, Outcome::Delivered) {
                self.delete_old(batch.chunk().len()).await;
            }
            outcome
        })
    }

    fn limits(&self) -> BatchLimits {
        // Larger batches would crowd the queue.
        let (one, shares) = (BatchLimits::default(), self.pool.len().min(8));
        BatchLimits::suggested(one.max_records() * shares, one.max_bytes() * shares)
    }

    fn needs_tokio(&self) -> bool {
        true
    }

    fn tick_interval(&self) -> Option<Duration> {
        self.retention.as_ref().map(|_| Retention::TICK)
    }

    fn tick(&mut self) -> BoxFuture<'_, Result<(), BoxError>> {
        Box::pin(async {
            self.delete_old(0).await;
            self.retention_failure.take().map_or(Ok(()), Err)
        })
    }

    fn close(&mut self) -> BoxFuture<'_, Result<(), BoxError>> {
        Box::pin(async {
            join_all(self.pool.iter_mut().filter_map(Option::take).map(Connection::close)).await;
            self.retention_failure.take().map_or(Ok(()), Err)
        })
    }
}

impl fmt::Debug for PostgresTransport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PostgresTransport")
            .field("server", &self.target.server.name)
            .field("tables", &self.target.layout.tables)
            .field("pool_size", &self.pool.len())
            .finish_non_exhaustive()
    }
}
