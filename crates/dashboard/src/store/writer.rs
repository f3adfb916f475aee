//! Writing, which is left to the transports so that there is one layout and one way to keep its counts.

use std::time::Duration;

use magic_core::{Batch, BatchTransport, BoxError, Chunk, Outcome, Timestamp, sql::Tables};
use magic_transport_postgres::PostgresTransport;
use magic_transport_sqlite::SqliteTransport;
use tokio::runtime::Handle;

use super::{Place, Result};

/// How long PostgreSQL may take over one transaction.
const TIMEOUT: Duration = Duration::from_secs(20);

pub(super) enum Writer {
    Sqlite(Box<SqliteTransport>),
    Postgres(Box<PostgresTransport>),
}

impl Writer {
    /// The last of these says why nothing can be written now. PostgreSQL may yet come to allow it.
    pub(super) fn open(
        db: &str,
        table: &str,
        runtime: &Handle,
    ) -> Result<(Place, Tables, Option<Self>, Option<BoxError>)> {
        if crate::is_postgres(db) {
            let mut transport = PostgresTransport::builder(db).table(table).build()?;
            let place = Place::Postgres(Box::new(transport.server()));
            let refusal = within(runtime, transport.prepare()).flatten().err();
            return Ok((
                place,
                Tables::qualified(table)?,
                Some(Self::Postgres(transport.into())),
                refusal,
            ));
        }
        let builder = SqliteTransport::builder(db).table(table);
        builder.check()?;
        let (writer, refusal) = match builder.open() {
            Ok(transport) => (Some(Self::Sqlite(transport.into())), None),
            Err(error) => (None, Some(error.into())),
        };
        Ok((Place::Sqlite(std::path::absolute(db)?), Tables::new(table)?, writer, refusal))
    }

    pub(super) fn write(&mut self, records: Chunk<'_>, runtime: &Handle) -> Outcome {
        within(runtime, self.transport().send(Batch::new(0, records)))
            .unwrap_or_else(Outcome::retry)
    }

    pub(super) fn delete_oldest(
        &mut self,
        cutoff: Timestamp,
        limit: usize,
        runtime: &Handle,
    ) -> Result<usize> {
        match self {
            Self::Sqlite(transport) => transport.delete_oldest(cutoff, limit),
            Self::Postgres(transport) => within(runtime, transport.delete_oldest(cutoff, limit))?,
        }
    }

    pub(super) fn close(mut self, runtime: &Handle) {
        _ = within(runtime, self.transport().close());
    }

    fn transport(&mut self) -> &mut dyn BatchTransport {
        match self {
            Self::Sqlite(transport) => &mut **transport,
            Self::Postgres(transport) => &mut **transport,
        }
    }
}

pub(super) fn within<T>(runtime: &Handle, work: impl Future<Output = T>) -> Result<T> {
    let done = runtime.block_on(async { tokio::time::timeout(TIMEOUT, work).await });
    done.map_err(|_| format!("the database did not answer within {TIMEOUT:?}").into())
}
