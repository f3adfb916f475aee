//! From bytes as they are stored to the bytes of a text: unpacked, and with no UTF-16 or byte-order mark.

use std::{
    io::{self, Read},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE};

use crate::unpack;

/// As much of an input as is looked at to tell what it is.
const START_BYTES: usize = 64 << 10;

/// Bytes that may have a quicker way to pass over some than to read them.
pub(crate) trait Input: Read + Send {
    /// Returns how many bytes were passed over.
    fn skip(&mut self, bytes: u64) -> io::Result<u64> {
        io::copy(&mut Read::take(self, bytes), &mut io::sink())
    }
}

/// An input that can only be read.
pub(crate) struct Stream<R>(pub(crate) R);

impl<R: Read> Read for Stream<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read(bytes)
    }
}

impl<R: Read + Send> Input for Stream<R> {}

/// How many bytes have been taken from an input.
#[derive(Clone, Debug, Default)]
pub(crate) struct Count(Arc<AtomicU64>);

impl Count {
    pub(crate) fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }

    pub(crate) fn of(&self, input: impl Read + Send + 'static) -> Box<dyn Input> {
        struct Counted<R>(R, Count);

        impl<R: Read> Read for Counted<R> {
            fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
                self.0.read(bytes).inspect(|count| _ = self.1.0.fetch_add(*count as u64, Relaxed))
            }
        }

        Box::new(Stream(Counted(input, self.clone())))
    }
}

/// A text, of which the start has been read.
pub(crate) struct Text {
    /// At least one line, unless that is long or the input has ended.
    pub(crate) start: Vec<u8>,
    pub(crate) rest: Box<dyn Input>,
    /// How it was saved, if not as plain UTF-8.
    pub(crate) encoding: Option<&'static str>,
    pub(crate) is_packed: bool,
}

impl Text {
    pub(crate) fn open(input: Box<dyn Input>, max_expansion: u64) -> io::Result<Self> {
        let mut text = Self { start: Vec::new(), rest: input, encoding: None, is_packed: false };
        text.read_start()?;
        if let Some(packing) = unpack::detect(&text.start)? {
            text.is_packed = true;
            text = text.through(|packed| packing.unpack(packed, max_expansion))?;
            if unpack::detect(&text.start)?.is_some() {
                return Err(io::Error::other("it is compressed twice; unpack it once first"));
            }
        }
        let utf16 = match text.start[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(io::Error::other("it is UTF-32; save it as UTF-8"));
            }
            [0xff, 0xfe, ..] | [b'\t'..=b'~', 0, b'\t'..=b'~', 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, b'\t'..=b'~', 0, b'\t'..=b'~', ..] => Some(UTF_16BE),
            [0xef, 0xbb, 0xbf, ..] => {
                text.start.drain(..3);
                text.encoding = Some("UTF-8 with a byte-order mark");
                None
            }
            _ => None,
        };
        if let Some(encoding) = utf16 {
            text.encoding = Some("UTF-16");
            text = text.through(|input| Ok(Transcoded::new(input, encoding)))?;
        }
        if !text.start.contains(&b'\n') && text.start.trim_ascii_end().contains(&b'\r') {
            text = text.through(|input| Ok(CarriageReturns(input)))?;
        }
        Ok(text)
    }

    pub(crate) fn into_read(self) -> Box<dyn Read + Send> {
        Box::new(io::Cursor::new(self.start).chain(self.rest))
    }

    fn through<R: Read + Send + 'static>(
        self,
        adapt: impl FnOnce(Box<dyn Read + Send>) -> io::Result<R>,
    ) -> io::Result<Self> {
        let (encoding, is_packed) = (self.encoding, self.is_packed);
        let rest = Box::new(Stream(adapt(self.into_read())?));
        let mut text = Self { start: Vec::new(), rest, encoding, is_packed };
        text.read_start().map(|()| text)
    }

    fn read_start(&mut self) -> io::Result<()> {
        let mut searched = 0;
        while self.start.len() < START_BYTES && !self.start[searched..].contains(&b'\n') {
            searched = self.start.len();
            if read_more(&mut self.rest, &mut self.start, START_BYTES - searched)? == 0 {
                break;
            }
        }
        Ok(())
    }
}

/// Appends what one read gives.
fn read_more(input: &mut impl Read, bytes: &mut Vec<u8>, most: usize) -> io::Result<usize> {
    let old = bytes.len();
    bytes.resize(old + most, 0);
    let read = read_once(input, &mut bytes[old..]);
    bytes.truncate(old + read.as_ref().map_or(0, |count| *count));
    read
}

pub(crate) fn read_once(input: &mut impl Read, bytes: &mut [u8]) -> io::Result<usize> {
    loop {
        match input.read(bytes) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            read => return read,
        }
    }
}

/// UTF-16 as UTF-8. Unlike `encoding_rs_io`, it goes on after an end, as a followed file does.
struct Transcoded<R> {
    input: R,
    decoder: Decoder,
    decoded: io::Cursor<String>,
}

impl<R> Transcoded<R> {
    fn new(input: R, encoding: &'static Encoding) -> Self {
        Self {
            input,
            decoder: encoding.new_decoder_with_bom_removal(),
            decoded: Default::default(),
        }
    }
}

impl<R: Read> Read for Transcoded<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let mut units = [0; 16 << 10];
        loop {
            let count = self.decoded.read(bytes)?;
            if count > 0 || bytes.is_empty() {
                return Ok(count);
            }
            let count = self.input.read(&mut units)?;
            if count == 0 {
                return Ok(0);
            }
            let mut text = String::with_capacity(2 * count + 8);
            _ = self.decoder.decode_to_string(&units[..count], &mut text, false);
            self.decoded = io::Cursor::new(text);
        }
    }
}

/// Lines that end in CR alone, with LF in its place.
struct CarriageReturns<R>(R);

impl<R: Read> Read for CarriageReturns<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(bytes)?;
        bytes[..count].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(count)
    }
}
