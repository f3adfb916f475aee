//! A connection that reads SQLite.

use std::{path::Path, time::Duration};

use rusqlite::{OpenFlags, functions::FunctionFlags};

use super::{
    Cells, Flow, Patience, Result,
    sql::{Parameter, Sql},
};

/// How many steps SQLite takes between two looks at the reader's patience.
const STEPS: i32 = 20_000;

pub(super) struct Connection(rusqlite::Connection);

impl Connection {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = rusqlite::Connection::open_with_flags(path, flags)?;
        connection.busy_timeout(Duration::from_secs(5))?;
        Ok(Self(connection))
    }

    /// Whether another file has taken its path, or none has.
    pub(super) fn has_moved(&self) -> bool {
        magic_transport_sqlite::has_moved(&self.0)
    }

    pub(super) fn select(
        &mut self,
        sql: &Sql,
        text: &str,
        patience: &Patience,
        each: &mut dyn FnMut(&dyn Cells) -> Flow,
    ) -> Result<()> {
        let patience = patience.clone();
        self.0.progress_handler(STEPS, Some(move || patience.is_over()))?;
        if !sql.patterns.is_empty() {
            let patterns = sql.patterns.clone();
            let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DIRECTONLY;
            self.0.create_scalar_function("finds", 2, flags, move |call| {
                let pattern = &patterns[call.get::<u32>(0)? as usize];
                Ok(call.get_raw(1).as_str().is_ok_and(|text| pattern.is_in(text)))
            })?;
        }
        let mut statement = self.0.prepare(text)?;
        for (place, parameter) in (1..).zip(&sql.parameters) {
            match parameter {
                Parameter::Integer(number) | Parameter::Time(number) => {
                    statement.raw_bind_parameter(place, number)?;
                }
                Parameter::Text(text) => statement.raw_bind_parameter(place, text)?,
                Parameter::Integers(_) => return Err("SQLite has no arrays".into()),
            }
        }
        let mut rows = statement.raw_query();
        while rows.next()?.is_some_and(|row| each(row).is_continue()) {}
        Ok(())
    }
}

impl Cells for rusqlite::Row<'_> {
    fn integer(&self, place: usize) -> Option<i64> {
        self.get_ref(place).ok()?.as_i64().ok()
    }

    fn text(&self, place: usize) -> Option<&str> {
        self.get_ref(place).ok()?.as_str().ok()
    }
}
