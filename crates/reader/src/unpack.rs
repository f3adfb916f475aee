//! Compressed input.

use std::{
    error::Error,
    fmt,
    io::{self, Read},
};

use crate::input::Count;

/// The default of [`Reader::max_expansion`](crate::Reader::max_expansion).
///
/// Logs shrink to a tenth or a fiftieth. gzip cannot do better than 1,032 times, which a run of one byte reaches.
pub const MAX_EXPANSION: u64 = 500;

/// Up to this size, anything may be unpacked.
const ALLOWANCE_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy)]
pub(crate) enum Packing {
    Gzip,
    Zstd,
}

/// Refuses what would otherwise be read as lines of nonsense.
pub(crate) fn detect(start: &[u8]) -> io::Result<Option<Packing>> {
    let (format, tool) = match start {
        [0x1f, 0x8b, ..] => return Ok(Some(Packing::Gzip)),
        // `pzstd` starts with a frame that is to be skipped.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            return Ok(Some(Packing::Zstd));
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => ("xz", "xz -dc"),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', ..] => ("bzip2", "bzip2 -dc"),
        [0x04, 0x22, 0x4d, 0x18, ..] => ("lz4", "lz4 -dc"),
        [b'P', b'K', 3, 4, ..] => ("a zip archive", "unzip -p"),
        _ if start.get(257..262) == Some(b"ustar") && start[256] == 0 => {
            ("a tar archive", "tar -xOf")
        }
        _ => return Ok(None),
    };
    Err(io::Error::other(format!("it is {format}; pipe it through `{tool}`")))
}

impl Packing {
    pub(crate) fn unpack(
        self,
        input: Box<dyn Read + Send>,
        max_expansion: u64,
    ) -> io::Result<impl Read + Send> {
        let packed = Count::default();
        let decoder = self.decoder(packed.of(input))?;
        Ok(Unpacked { format: self.name(), decoder, packed, unpacked: 0, max_expansion })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
        }
    }

    fn decoder(self, input: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
        match (self, input) {
            #[cfg(feature = "gzip")]
            (Self::Gzip, input) => Ok(Box::new(flate2::read::MultiGzDecoder::new(input))),
            #[cfg(feature = "zstd")]
            (Self::Zstd, input) => Ok(Box::new(zstd::Decoder::new(input)?)),
            #[allow(unreachable_patterns, reason = "each format is a feature")]
            _ => Err(io::Error::other(format!(
                "it is {0}, which needs the feature `{0}`",
                self.name()
            ))),
        }
    }
}

struct Unpacked {
    format: &'static str,
    decoder: Box<dyn Read + Send>,
    packed: Count,
    unpacked: u64,
    max_expansion: u64,
}

impl Read for Unpacked {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.unpacked > self.packed.get().saturating_mul(self.max_expansion).max(ALLOWANCE_BYTES)
        {
            return Err(io::Error::other(Expands(self.max_expansion)));
        }
        // A decoder's own errors, such as "unexpected end of file", do not say that they are about the compression.
        let count = self.decoder.read(bytes).map_err(|error| match error.kind() {
            _ if error.raw_os_error().is_some() => error,
            io::ErrorKind::UnexpectedEof => {
                io::Error::other(format!("its {} data is cut short", self.format))
            }
            _ => io::Error::other(format!("its {} data cannot be unpacked: {error}", self.format)),
        })?;
        self.unpacked += count as u64;
        Ok(count)
    }
}

/// The limit on expansion, which has been passed.
#[derive(Debug)]
pub(crate) struct Expands(pub(crate) u64);

impl fmt::Display for Expands {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "it unpacks to more than {} times its size, which is the limit", self.0)
    }
}

impl Error for Expands {}
