//! Packing a rotated file: compressing it, or converting it to a whole-file format.
//!
//! The packed form is written under a temporary name, synced and renamed, and only then is the plain file
//! removed. So at every moment one of the two is whole under its own name.

use std::{
    fmt,
    fs::{self, File},
    io::{self, BufRead, BufReader, ErrorKind, Seek, Write},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use magic_core::{BoxError, DocumentFormatter, Record, Timestamp, Value};

use crate::{
    lock::{PATIENCE, lock},
    rotated::UNFINISHED,
    system::{create_like, sync_folder_of},
};

/// How rotated files are compressed. Each needs the feature of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// `.gz`
    #[cfg(feature = "gzip")]
    Gzip,
    /// `.zst`, which is faster. Its library is written in C.
    #[cfg(feature = "zstd")]
    Zstd,
}

#[derive(Clone)]
pub(crate) enum Packing {
    Compressed(Compression),
    Converted(String, Arc<Mutex<dyn DocumentFormatter>>),
}

/// Why a file was not packed.
pub(crate) enum Unpacked {
    /// Another process is at it.
    Busy,
    Failed(BoxError),
}

impl Packing {
    pub(crate) fn extension(&self) -> &str {
        match self {
            Self::Compressed(compression) => match *compression {
                #[cfg(feature = "gzip")]
                Compression::Gzip => "gz",
                #[cfg(feature = "zstd")]
                Compression::Zstd => "zst",
            },
            Self::Converted(extension, _) => extension,
        }
    }

    /// Replaces `plain` with its packed form, and returns the path of that.
    pub(crate) fn pack(&self, plain: &Path) -> Result<PathBuf, Unpacked> {
        let packed = plain.with_added_extension(self.extension());
        let source = match File::open(plain) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(packed),
            opened => opened.map_err(|error| Unpacked::Failed(error.into()))?,
        };
        if !lock(&source, PATIENCE, || true) {
            return Err(Unpacked::Busy);
        }
        let unfinished = packed.with_added_extension(UNFINISHED);
        // Whoever held the lock may have done it.
        let done = if plain.exists() {
            self.replace(&source, plain, &unfinished, &packed)
        } else {
            Ok(())
        };
        if done.is_err() {
            _ = fs::remove_file(&unfinished);
        }
        // The child of a fork would keep the lock through its copy of the handle.
        _ = source.unlock();
        match done {
            // Another process's retention took it meanwhile.
            Err(_) if !plain.exists() => Ok(packed),
            done => done.map(|()| packed).map_err(Unpacked::Failed),
        }
    }

    fn replace(
        &self,
        mut source: &File,
        plain: &Path,
        unfinished: &Path,
        packed: &Path,
    ) -> Result<(), BoxError> {
        _ = fs::remove_file(unfinished);
        let out = create_like(unfinished, &source.metadata()?)?;
        self.write(source, &out)?;
        let metadata = source.metadata()?;
        if metadata.len() != source.stream_position()? {
            return Err("it is still being written to".into());
        }
        // Retention by age goes by this time.
        out.set_modified(metadata.modified()?)?;
        out.sync_all()?;
        fs::rename(unfinished, packed)?;
        sync_folder_of(packed);
        Ok(fs::remove_file(plain)?)
    }

    fn write(&self, source: &File, out: &File) -> Result<(), BoxError> {
        let mut source = BufReader::with_capacity(256 << 10, source);
        match self {
            Self::Compressed(compression) => match *compression {
                #[cfg(feature = "gzip")]
                Compression::Gzip => {
                    let mut encoder =
                        flate2::write::GzEncoder::new(out, flate2::Compression::default());
                    io::copy(&mut source, &mut encoder)?;
                    Ok(encoder.try_finish()?)
                }
                #[cfg(feature = "zstd")]
                Compression::Zstd => {
                    let mut encoder = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                    encoder.include_checksum(true)?;
                    io::copy(&mut source, &mut encoder)?;
                    Ok(encoder.do_finish()?)
                }
            },
            Self::Converted(_, format) => convert(
                &mut source,
                &mut *format.lock().unwrap_or_else(PoisonError::into_inner),
                out,
            ),
        }
    }
}

/// A line that is no record, such as one that a crash tore, is kept as a record of text.
fn convert(
    source: impl BufRead,
    format: &mut dyn DocumentFormatter,
    out: &File,
) -> Result<(), BoxError> {
    let (mut out, mut bytes, mut latest) =
        (io::BufWriter::new(out), Vec::new(), Timestamp::default());
    format.begin(&mut bytes)?;
    for (position, line) in (0..).zip(source.split(b'\n')) {
        let line = line?;
        let line = String::from_utf8_lossy(&line);
        let record = Value::from_json(&line).and_then(|json| Record::from_value(json, position));
        let record = record.unwrap_or_else(|_| Record::from_text(&*line, latest, position));
        latest = record.timestamp();
        format.push(&record, &mut bytes)?;
        out.write_all(&bytes)?;
        bytes.clear();
    }
    format.finish(&mut bytes)?;
    out.write_all(&bytes)?;
    Ok(out.flush()?)
}

impl fmt::Debug for Packing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.extension())
    }
}
