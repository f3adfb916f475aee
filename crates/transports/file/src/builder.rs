//! The options of a file transport.

use std::{
    fmt, fs,
    path::PathBuf,
    sync::{Arc, Mutex},
    time::Duration,
};

use bytesize::ByteSize;
use jiff::tz::TimeZone;
use magic_core::{DocumentFormatter, Formatter};

use crate::{
    Compression, FileTransport, OpenError, Period,
    housekeeping::{Housekeeping, Retention},
    log_file::Frame,
    pack::Packing,
    rotation::Rotation,
    transport::Settings,
};

/// Sets up a [`FileTransport`].
///
/// | Option | Default |
/// |---|---|
/// | [`durability`](Self::durability) | [`Durability::Buffered`] |
/// | [`formatter`](Self::formatter) | the canonical JSON line |
/// | [`max_size`](Self::max_size), [`rotate_every`](Self::rotate_every) | no rotation |
/// | [`local_time`](Self::local_time) | UTC |
/// | [`max_files`](Self::max_files), [`max_age`](Self::max_age), [`max_total_size`](Self::max_total_size) | every file is kept |
/// | [`compression`](Self::compression), [`archive_as`](Self::archive_as) | rotated files stay as they are |
///
/// A size is a number of bytes, or text such as `"10 MB"` or `"1.5 GiB"`.
#[derive(Clone)]
#[must_use = "call `open` to get the transport"]
pub struct FileBuilder {
    path: PathBuf,
    durability: Durability,
    formatter: Option<Arc<dyn Formatter>>,
    max_size: Option<String>,
    period: Option<Period>,
    is_local_time: bool,
    retention: Retention,
    max_total_size: Option<String>,
    packing: Option<Packing>,
}

impl FileBuilder {
    pub(crate) fn new(path: PathBuf) -> Self {
        Self {
            path,
            durability: Durability::default(),
            formatter: None,
            max_size: None,
            period: None,
            is_local_time: false,
            retention: Retention::default(),
            max_total_size: None,
            packing: None,
        }
    }

    /// When a record is safe.
    pub fn durability(self, durability: Durability) -> Self {
        Self { durability, ..self }
    }

    /// The format of the records. Each file has its header once. Its footer ends a file that is rotated or
    /// closed, and is taken off again if more records follow.
    pub fn formatter(self, formatter: impl Formatter) -> Self {
        Self { formatter: Some(Arc::new(formatter)), ..self }
    }

    /// Rotates before a record that would take the file past `size`. A larger record gets a file of its own.
    pub fn max_size(self, size: impl ToString) -> Self {
        Self { max_size: Some(size.to_string()), ..self }
    }

    /// Rotates before the first record whose time is in a later period than the file's.
    pub fn rotate_every(self, period: Period) -> Self {
        Self { period: Some(period), ..self }
    }

    /// Whether periods and the names of rotated files follow the system's time zone.
    pub fn local_time(self, is_local_time: bool) -> Self {
        Self { is_local_time, ..self }
    }

    /// Keeps the newest `count` rotated files, beside the live one.
    pub fn max_files(self, count: usize) -> Self {
        Self { retention: Retention { files: Some(count), ..self.retention }, ..self }
    }

    /// Removes a rotated file once its last write is older than `age`.
    pub fn max_age(self, age: Duration) -> Self {
        Self { retention: Retention { age: Some(age), ..self.retention }, ..self }
    }

    /// Keeps the newest rotated files that together, once compressed, are within `size`.
    pub fn max_total_size(self, size: impl ToString) -> Self {
        Self { max_total_size: Some(size.to_string()), ..self }
    }

    /// Compresses each rotated file, on a thread of its own.
    pub fn compression(self, compression: Compression) -> Self {
        Self { packing: Some(Packing::Compressed(compression)), ..self }
    }

    /// Converts each rotated file to a whole-file format, such as Parquet, in place of compressing it. Its name
    /// gains `extension`. The live file stays JSON lines, which a crash cannot spoil.
    pub fn archive_as(self, extension: &str, format: impl DocumentFormatter) -> Self {
        let extension = extension.trim_start_matches('.').to_owned();
        Self { packing: Some(Packing::Converted(extension, Arc::new(Mutex::new(format)))), ..self }
    }

    /// Opens the file for appending, and makes it and its folder if they are missing.
    ///
    /// # Errors
    ///
    /// Fails, naming the path, the cause and a remedy, if either cannot be made, the file cannot be written,
    /// a size is not one, or the options do not fit together.
    pub fn open(self) -> Result<FileTransport, OpenError> {
        let settings =
            self.settings().map_err(|problem| OpenError::options(&self.path, problem))?;
        FileTransport::start(settings).map_err(|error| error.about(&self.path))
    }

    /// Checks the options, and opens nothing.
    ///
    /// # Errors
    ///
    /// Fails as [`open`](Self::open) would for them.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), OpenError> {
        self.settings().map(drop).map_err(|problem| OpenError::options(&self.path, problem))
    }

    fn settings(&self) -> Result<Settings, String> {
        let max_bytes = size("max_size", self.max_size.as_deref())?;
        let retention = Retention {
            total_bytes: size("max_total_size", self.max_total_size.as_deref())?,
            ..self.retention
        };
        let zone = || if self.is_local_time { TimeZone::system() } else { TimeZone::UTC };
        let rotation = (max_bytes.is_some() || self.period.is_some())
            .then(|| Rotation::new(max_bytes, self.period, zone()));

        // Reopening must find the same place after the working directory changes.
        let mut path = std::path::absolute(&self.path).unwrap_or_else(|_| self.path.clone());
        if rotation.is_some() && path.is_symlink() {
            path = fs::canonicalize(&path)
                .map_err(|_| "it is a link to no file; name the file that is to be rotated")?;
        }
        let housekeeping = Housekeeping::new(&path, retention, self.packing.clone());
        let is_special =
            fs::metadata(&path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir());
        let problem = match (&rotation, &self.packing) {
            (Some(_), _) if is_special => {
                "a pipe or a device cannot be rotated; leave out max_size and rotate_every"
            }
            (_, None)
                if retention.total_bytes.zip(max_bytes).is_some_and(|(all, one)| all < one) =>
            {
                "max_total_size is under max_size, so each file would be removed as it is rotated; raise it"
            }
            (None, _) if housekeeping.has_work() => {
                "only rotated files are compressed or removed; add max_size or rotate_every"
            }
            (_, Some(Packing::Converted(..))) if self.formatter.is_some() => {
                "archive_as reads JSON lines; leave out formatter"
            }
            (_, Some(Packing::Converted(end, _)))
                if end.is_empty() || !end.chars().all(char::is_alphanumeric) =>
            {
                "the extension of archive_as is not letters and digits; write one such as parquet"
            }
            _ => "",
        };
        if !problem.is_empty() {
            return Err(problem.into());
        }
        let mut frame = Frame::default();
        if let Some(formatter) = &self.formatter {
            formatter.header(&mut frame.header);
            formatter.footer(&mut frame.footer);
        }
        Ok(Settings {
            path,
            durability: self.durability,
            formatter: self.formatter.clone(),
            frame,
            rotation,
            housekeeping,
        })
    }
}

fn size(option: &str, text: Option<&str>) -> Result<Option<u64>, String> {
    let Some(text) = text else { return Ok(None) };
    let remedy =
        "write a number and one of B, KB, MB, GB, TB, KiB, MiB, GiB or TiB, as in \"10 MB\"";
    let unit = text
        .trim()
        .trim_start_matches(|character: char| character.is_ascii_digit() || character == '.')
        .trim();
    match text.trim().parse() {
        Ok(ByteSize(0)) => Err(format!(
            "{option} is {text:?}, which holds nothing; give a larger size, or leave the option out"
        )),
        Ok(ByteSize(bytes)) => Ok(Some(bytes)),
        Err(_) if unit != text.trim() && unit.starts_with(char::is_alphabetic) => {
            Err(format!("{option} is {text:?}, and {unit:?} is no unit; {remedy}"))
        }
        Err(_) => Err(format!("{option} is {text:?}, which is no size; {remedy}")),
    }
}

impl fmt::Debug for FileBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileBuilder")
            .field("path", &self.path)
            .field("durability", &self.durability)
            .finish_non_exhaustive()
    }
}

/// When a record is safe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Durability {
    /// A writer thread hands it to the system within 50 ms. Killing the process loses what waits.
    #[default]
    Buffered,
    /// It is handed to the system before the call returns, so it survives the process.
    Sync,
    /// It is on the disk before the call returns, so it survives a power cut.
    Fsync,
}
