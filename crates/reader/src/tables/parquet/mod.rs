//! The files of `magic-format-parquet`, also after another program has saved them again.

pub(crate) mod guard;
mod pages;

use std::{
    fs::File,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
};

use guard::guarded;
use magic_core::{Array, Field, Object, OwnedRecord, Timestamp, Value};
use pages::{CheckedFile, fault};
use parquet::{
    basic::{ConvertedType, LogicalType, TimeUnit, Type},
    column::reader::{ColumnReader, get_column_reader},
    data_type::ByteArray,
    errors::Result,
    file::metadata::ParquetMetaData,
    schema::types::ColumnDescriptor,
};

use super::{Table, damaged, members, refused};
use crate::{Line, ReadError, notes::Notes};

/// The columns that a record is made from. The last three are the parts of `styles`.
#[rustfmt::skip]
const LEAVES: [&str; 16] = [
    "timestamp", "level", "message", "id", "loggerId", "service", "environment",
    "context", "error", "metadata", "trace", "extra", "tags", "start", "end", "style",
];
/// These repeat what others hold.
const REPEATS: [&str; 4] = ["errorName", "errorMessage", "traceId", "spanId"];

pub(super) struct Parquet {
    file: Arc<CheckedFile>,
    footer: ParquetMetaData,
    max_bytes: usize,
    leaves: [Leaf; LEAVES.len()],
    left_out: Vec<String>,
    units_per_milli: i64,
    next_group: usize,
    left_in_group: i64,
    row: u64,
}

/// A column, and its values in the current row.
#[derive(Default)]
struct Leaf {
    /// Its place in the file, if that has it.
    index: Option<usize>,
    reader: Option<ColumnReader>,
    spent: Arc<AtomicUsize>,
    integers: Vec<i64>,
    texts: Vec<ByteArray>,
    levels: [Vec<i16>; 2],
}

impl Parquet {
    pub(super) fn open(path: &Path, max_bytes: usize) -> Result<Self, ReadError> {
        let file = CheckedFile::new(File::open(path).map_err(ReadError::unreadable)?, max_bytes);
        let footer = guarded(|| file.footer())
            .map_err(|cause| refused(format!("the Parquet file cannot be read: {cause}")))?;
        let (mut leaves, mut left_out) = (<[Leaf; LEAVES.len()]>::default(), Vec::new());
        let mut units_per_milli = 1;
        for (index, column) in footer.file_metadata().schema_descr().columns().iter().enumerate() {
            match place_of(column) {
                Some(place) => {
                    leaves[place].index = Some(index);
                    units_per_milli = if place == 0 { unit(column) } else { units_per_milli };
                }
                None if REPEATS.contains(&column.name()) => {}
                None => left_out.push(column.path().parts().join(".")),
            }
        }
        if let Some((name, _)) = LEAVES.iter().zip(&leaves).take(3).find(|it| it.1.index.is_none())
        {
            return Err(refused(format!(
                "the Parquet file is not MagicLogger's: it has no column `{name}` of the right type"
            )));
        }
        let (next_group, left_in_group, row) = (0, 0, 0);
        Ok(Self {
            file,
            footer,
            max_bytes,
            leaves,
            left_out,
            units_per_milli,
            next_group,
            left_in_group,
            row,
        })
    }

    /// Reads the next row into the leaves.
    fn advance(&mut self) -> Result<()> {
        if self.left_in_group == 0 {
            let group = self.footer.row_group(self.next_group - 1);
            self.left_in_group = group.num_rows();
            for leaf in &mut self.leaves {
                let Some(index) = leaf.index else { continue };
                let Some(chunk) = group.columns().get(index) else {
                    return fault("a column is missing");
                };
                let pages = self.file.pages(chunk, leaf.spent.clone())?;
                leaf.reader = Some(get_column_reader(chunk.column_descr_ptr(), pages));
            }
        }
        self.leaves.iter_mut().try_for_each(Leaf::advance)?;
        self.left_in_group -= 1;
        Ok(())
    }

    fn record(&self) -> Result<OwnedRecord, String> {
        let [time, flat @ .., tags, starts, ends, styles] = &self.leaves;
        let time = time.integers.first().ok_or("it has no time")?.div_euclid(self.units_per_milli);
        let (mut members, mut extra) = (vec![Field::new("message", "")], Object::new());
        for (name, leaf) in LEAVES[1..].iter().zip(flat) {
            let Some(text) = leaf.texts().next().transpose()? else { continue };
            let json =
                || Value::from_json(text).map_err(|error| format!("its `{name}` is {error}"));
            match *name {
                "context" | "error" | "metadata" | "trace" => {
                    members.push(Field::new(*name, json()?))
                }
                "extra" => match json()? {
                    Value::Object(members) => extra = members,
                    other => extra.insert("extra", other),
                },
                _ => members.push(Field::new(*name, text)),
            }
        }
        let ranges = starts.integers.iter().zip(&ends.integers).zip(styles.texts());
        let ranges = ranges.map(|((start, end), style)| {
            Ok(Array::from_iter([Value::from(*start), (*end).into(), style?.into()]))
        });
        members.push(Field::new("styles", ranges.collect::<Result<Array<'_>, String>>()?));
        members.push(Field::new("tags", tags.texts().collect::<Result<Array<'_>, _>>()?));
        let mut record = members::record(Timestamp::from_millis(time), members.into(), extra)?;
        if styles.index.is_none() {
            members::distrust_id(&mut record);
        }
        Ok(record)
    }
}

impl Table for Parquet {
    fn read(&mut self, notes: &mut Notes) -> Result<Option<Line<'static>>, ReadError> {
        if self.left_in_group == 0 {
            let groups = &self.footer.row_groups()[self.next_group..];
            let Some(next) = groups.iter().position(|group| group.num_rows() != 0) else {
                return Ok(None);
            };
            self.next_group += next + 1;
        }
        self.row = self.row.saturating_add(1);
        let row = self.row;
        if let Err(cause) = guarded(|| self.advance()) {
            // The columns are out of step until the next group.
            let left = u64::try_from(std::mem::take(&mut self.left_in_group)).unwrap_or(0);
            self.row = row.saturating_add(left.saturating_sub(1));
            let place =
                if left > 1 { format!("rows {row} to {}", self.row) } else { format!("row {row}") };
            return Err(damaged(place, cause));
        }
        if !self.left_out.is_empty() {
            notes.line = row;
            let names = magic_core::visible(&self.left_out.join(", ")).into_owned();
            notes.add("left out", || format!("these columns are left out: {names}"));
            self.left_out.clear();
        }
        if self.leaves.iter().map(Leaf::bytes).sum::<usize>() > self.max_bytes {
            return Err(ReadError::TooLong { line: row, max_bytes: self.max_bytes });
        }
        let record = self.record().map_err(|cause| damaged(format!("row {row}"), cause))?;
        Ok(Some(Line::Record(record)))
    }
}

impl Leaf {
    fn advance(&mut self) -> Result<()> {
        self.spent.store(0, Ordering::Relaxed);
        self.integers.clear();
        self.texts.clear();
        self.levels.iter_mut().for_each(Vec::clear);
        let [definitions, repetitions] = self.levels.each_mut().map(Some);
        let (records, ..) = match &mut self.reader {
            Some(ColumnReader::Int64ColumnReader(reader)) => {
                reader.read_records(1, definitions, repetitions, &mut self.integers)?
            }
            Some(ColumnReader::ByteArrayColumnReader(reader)) => {
                reader.read_records(1, definitions, repetitions, &mut self.texts)?
            }
            _ => return Ok(()),
        };
        if records == 1 { Ok(()) } else { fault("a column has fewer rows than its group claims") }
    }

    fn texts(&self) -> impl Iterator<Item = Result<&str, &'static str>> {
        self.texts
            .iter()
            .map(|text| str::from_utf8(text.data()).map_err(|_| "its text is not UTF-8"))
    }

    fn bytes(&self) -> usize {
        self.integers.len() + self.texts.iter().map(|text| text.len() + 1).sum::<usize>()
    }
}

/// Which of [`LEAVES`] a column is. Writers differ in what they call the levels inside a list.
fn place_of(column: &ColumnDescriptor) -> Option<usize> {
    let (name, places) = match (column.path().parts(), column.max_rep_level()) {
        ([name], 0) => (name, 0..12),
        ([name, ..], 1) if name == "tags" => (name, 12..13),
        ([list, .., name], 1) if list == "styles" => (name, 13..16),
        _ => return None,
    };
    let is_integer = matches!(&**name, "timestamp" | "start" | "end");
    let kind = if is_integer { Type::INT64 } else { Type::BYTE_ARRAY };
    places.into_iter().find(|place| LEAVES[*place] == name && column.physical_type() == kind)
}

/// How many of a time column's units make a millisecond.
fn unit(column: &ColumnDescriptor) -> i64 {
    match column.logical_type_ref() {
        Some(LogicalType::Timestamp(time)) if time.unit == TimeUnit::NANOS => 1_000_000,
        Some(LogicalType::Timestamp(time)) if time.unit == TimeUnit::MICROS => 1000,
        _ if column.converted_type() == ConvertedType::TIMESTAMP_MICROS => 1000,
        _ => 1,
    }
}
