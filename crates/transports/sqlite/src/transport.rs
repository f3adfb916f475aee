//! The transport, which keeps a store open and its old records deleted.

use std::{
    fmt,
    path::PathBuf,
    time::{Duration, SystemTime},
};

use magic_core::{
    Batch, BatchTransport, BoxError, BoxFuture, OptionError, Outcome, Timestamp,
    sql::{Retention, Tables},
};

use crate::{
    OpenError, SqliteBuilder,
    failure::Failure,
    layout,
    store::{Settings, Store},
};

/// Stores records in a SQLite database, each once.
pub struct SqliteTransport {
    settings: Settings,
    store: Option<Store>,
    retention: Option<Retention>,
    /// Why old records could not be deleted, until that is reported.
    retention_failure: Option<BoxError>,
}

impl SqliteTransport {
    /// Opens the database at `path` with the default options, and makes what is missing.
    ///
    /// # Errors
    ///
    /// Fails as [`SqliteBuilder::open`] does.
    pub fn open(path: impl Into<PathBuf>) -> Result<Self, OpenError> {
        Self::builder(path).open()
    }

    /// Starts on the options for the database at `path`.
    pub fn builder(path: impl Into<PathBuf>) -> SqliteBuilder {
        SqliteBuilder::new(path.into())
    }

    /// The statements that make `table` and all that goes with it, to run in one transaction.
    ///
    /// # Errors
    ///
    /// Fails if [`SqliteBuilder::table`] would not take the name.
    pub fn ddl(table: &str) -> Result<String, OptionError> {
        Ok(layout::ddl(&Tables::new(table)?))
    }

    /// Deletes up to `limit` of the oldest records from before `cutoff`, and says how many.
    ///
    /// # Errors
    ///
    /// Fails if the database cannot be written.
    #[doc(hidden)]
    pub fn delete_oldest(&mut self, cutoff: Timestamp, limit: usize) -> Result<usize, BoxError> {
        let deleted = self.with_store(|store| store.delete(cutoff, limit));
        deleted.map_err(|failure| failure.about(&self.settings.path))
    }

    pub(crate) fn new(
        settings: Settings,
        store: Option<Store>,
        retention: Option<Retention>,
    ) -> Self {
        Self { settings, store, retention, retention_failure: None }
    }

    /// Does `work` on the store. After a failure of the file or its tables, the next call looks at them anew.
    fn with_store<T>(
        &mut self,
        work: impl FnOnce(&Store) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if let Some(moved) = self.store.take_if(|store| store.has_moved()) {
            moved.leave();
        }
        let store = self.store.take().map_or_else(|| Store::open(&self.settings), Ok)?;
        let result = work(&store);
        if result.as_ref().err().is_none_or(|failure| failure.is_lock() || failure.is_rejection()) {
            self.store = Some(store);
        }
        result
    }

    fn delete_old(&mut self, written: usize) {
        let Some(mut retention) = self.retention.clone() else { return };
        if let Some((cutoff, limit)) = retention.step(written, SystemTime::now().into()) {
            match self.delete_oldest(cutoff, limit) {
                Ok(deleted) => retention.deleted(deleted),
                Err(error) => self.retention_failure = Some(error),
            }
        }
        self.retention = Some(retention);
    }
}

impl BatchTransport for SqliteTransport {
    fn send<'a>(&'a mut self, batch: Batch<'a>) -> BoxFuture<'a, Outcome> {
        Box::pin(async move {
            if let Err(failure) = self.with_store(|store| store.insert(batch.chunk())) {
                return failure.outcome(&self.settings.path);
            }
            self.delete_old(batch.chunk().len());
            Outcome::Delivered
        })
    }

    fn tick_interval(&self) -> Option<Duration> {
        self.retention.as_ref().map(|_| Retention::TICK)
    }

    fn tick(&mut self) -> BoxFuture<'_, Result<(), BoxError>> {
        Box::pin(async {
            self.delete_old(0);
            self.retention_failure.take().map_or(Ok(()), Err)
        })
    }

    fn close(&mut self) -> BoxFuture<'_, Result<(), BoxError>> {
        Box::pin(async {
            if let Some(moved) = self.store.take().filter(Store::has_moved) {
                moved.leave();
            }
            self.retention_failure.take().map_or(Ok(()), Err)
        })
    }
}

impl fmt::Debug for SqliteTransport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SqliteTransport").field("settings", &self.settings).finish_non_exhaustive()
    }
}
