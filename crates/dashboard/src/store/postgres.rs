//! A connection that reads PostgreSQL. Nothing outlives a transaction, so a pooler may stand between.

use std::{pin::pin, time::Duration};

use futures_util::TryStreamExt;
use magic_core::{BoxError, Timestamp};
use magic_transport_postgres::{Server, Time};
use tokio::{runtime::Handle, task::JoinHandle, time::sleep};
use tokio_postgres::{
    Client, Error, Row,
    types::{ToSql, Type},
};

use super::{
    Cells, Flow, Patience, Result,
    sql::{Parameter, Sql},
    writer::within,
};

/// How often the reader's patience is looked at.
const GLANCE: Duration = Duration::from_millis(50);
/// A cursor's first fetch is about a page. Each later one is twice the last, up to the second number.
const FETCHES: (usize, usize) = (128, 4096);

type Bound = (Box<dyn ToSql + Sync + Send>, Type);

pub(super) struct Connection {
    client: Client,
    task: JoinHandle<()>,
    server: Server,
    runtime: Handle,
}

impl Connection {
    pub(super) fn open(server: &Server, runtime: &Handle) -> Result<Self> {
        let (client, task) =
            within(runtime, server.connect())?.map_err(|error| server.error(&error, None))?;
        Ok(Self { client, task, server: server.clone(), runtime: runtime.clone() })
    }

    pub(super) fn is_closed(&self) -> bool {
        self.client.is_closed()
    }

    pub(super) fn select(
        &self,
        sql: &Sql,
        text: &str,
        patience: &Patience,
        each: &mut dyn FnMut(&dyn Cells) -> Flow,
    ) -> Result<()> {
        let patience_ends = async {
            while !patience.is_over() {
                sleep(GLANCE).await;
            }
        };
        self.runtime.block_on(async {
            tokio::select! {
                done = self.run(sql, text, each) => done.map_err(|error| self.server.error(&error, None)),
                () = patience_ends => {
                    let (server, token) = (self.server.clone(), self.client.cancel_token());
                    tokio::spawn(async move { server.cancel(token).await });
                    Err(BoxError::from("the search was given up"))
                }
            }
        })
    }

    async fn run(
        &self,
        sql: &Sql,
        text: &str,
        each: &mut dyn FnMut(&dyn Cells) -> Flow,
    ) -> std::result::Result<(), Error> {
        let parameters = Vec::from_iter(sql.parameters.iter().map(bound));
        if !sql.is_open_ended {
            return self.rows(text, &parameters, each).await.map(drop);
        }
        self.client.batch_execute("BEGIN READ ONLY").await?;
        self.rows(&format!("DECLARE found NO SCROLL CURSOR FOR {text}"), &parameters, each).await?;
        let mut count = FETCHES.0;
        while self.rows(&format!("FETCH {count} FROM found"), &[], each).await? == Some(count) {
            count = FETCHES.1.min(2 * count);
        }
        self.client.batch_execute("ROLLBACK").await
    }

    /// How many rows there were, unless `each` broke off.
    async fn rows(
        &self,
        text: &str,
        parameters: &[Bound],
        each: &mut dyn FnMut(&dyn Cells) -> Flow,
    ) -> std::result::Result<Option<usize>, Error> {
        let parameters =
            parameters.iter().map(|(value, kind)| (&**value as &(dyn ToSql + Sync), kind.clone()));
        let (mut rows, mut count) = (pin!(self.client.query_typed_raw(text, parameters).await?), 0);
        while let Some(row) = rows.try_next().await? {
            if each(&row).is_break() {
                return Ok(None);
            }
            count += 1;
        }
        Ok(Some(count))
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.task.abort();
    }
}

fn bound(parameter: &Parameter) -> Bound {
    match parameter {
        Parameter::Integer(integer) => (Box::new(*integer), Type::INT8),
        Parameter::Time(millis) => {
            (Box::new(Time(Timestamp::from_millis(*millis))), Type::TIMESTAMPTZ)
        }
        Parameter::Text(text) => (Box::new(text.clone()), Type::TEXT),
        Parameter::Integers(integers) => (Box::new(integers.clone()), Type::INT8_ARRAY),
    }
}

impl Cells for Row {
    fn integer(&self, place: usize) -> Option<i64> {
        if *self.columns().get(place)?.type_() == Type::TIMESTAMPTZ {
            return Some(self.try_get::<_, Option<Time>>(place).ok()??.0.as_millis());
        }
        self.try_get(place).ok()?
    }

    fn text(&self, place: usize) -> Option<&str> {
        self.try_get(place).ok()?
    }
}
