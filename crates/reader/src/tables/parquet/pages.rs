//! Checks on the sizes that a Parquet file claims, which its decoder would allocate unseen.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
};

use parquet::{
    basic::{Compression, Encoding},
    column::page::{Page, PageMetadata, PageReader},
    errors::{ParquetError, Result},
    file::{
        metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader},
        reader::{ChunkReader, Length},
        serialized_reader::SerializedPageReader,
    },
};

/// Enough for the index of a terabyte.
const MAX_FOOTER_BYTES: u64 = 64 << 20;
/// The decoder recurses into the schema.
const MAX_SCHEMA_ELEMENTS: u64 = 500;
/// What a decoded value takes, with its levels.
const VALUE_BYTES: usize = 40;
/// Thrift's marks for a structure's next field, if that is an integer or a list.
const INTEGER: u8 = 0x15;
const LIST: u8 = 0x19;

pub(super) struct CheckedFile {
    file: File,
    /// The most that a page may hold, and the most that one record's pages in a column may.
    max_bytes: usize,
}

impl CheckedFile {
    pub(super) fn new(file: File, max_row_bytes: usize) -> Arc<Self> {
        // Other writers make pages of up to 100 MB.
        Arc::new(Self { file, max_bytes: max_row_bytes.saturating_mul(2).max(128 << 20) })
    }

    pub(super) fn footer(&self) -> Result<ParquetMetaData> {
        let tail_start = self.len().saturating_sub(8);
        let length = match *self.get_bytes(tail_start, 8).unwrap_or_default() {
            [a, b, c, d, b'P', b'A', b'R', b'1'] => u64::from(u32::from_le_bytes([a, b, c, d])),
            _ => return fault("it has no footer, so it is cut short or still being written"),
        };
        if length > tail_start.min(MAX_FOOTER_BYTES) {
            return fault(format!("its footer claims to have {length} bytes"));
        }
        let footer = self.get_bytes(tail_start - length, length as usize)?;
        let mut start = &footer[..];
        let elements = field(&mut start, INTEGER).and_then(|_version| match start {
            [LIST, 0xf0..=0xff, size @ ..] => varint(&mut &*size),
            [LIST, size, ..] => Some(u64::from(size >> 4)),
            _ => None,
        });
        match elements {
            Some(..=MAX_SCHEMA_ELEMENTS) => ParquetMetaDataReader::decode_metadata(&footer),
            Some(count) => fault(format!("it has {count} columns and groups, far more than a log")),
            None => fault("its footer is damaged"),
        }
    }

    /// The pages of a chunk. `spent` gains the memory that they take.
    pub(super) fn pages(
        self: &Arc<Self>,
        chunk: &ColumnChunkMetaData,
        spent: Arc<AtomicUsize>,
    ) -> Result<Box<dyn PageReader>> {
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        let [start, length] = [start, chunk.compressed_size()].map(|it| u64::try_from(it).ok());
        if start.zip(length).is_none_or(|(start, length)| start + length > self.len()) {
            return fault("a column lies outside the file");
        }
        if !matches!(chunk.compression(), Compression::SNAPPY | Compression::UNCOMPRESSED) {
            return fault("its compression is not Snappy; save it again with that, or with none");
        }
        Ok(Box::new(CheckedPages {
            pages: SerializedPageReader::new(self.clone(), chunk, 0, None)?,
            is_list: chunk.column_descr().max_rep_level() > 0,
            has_dictionary: false,
            max_bytes: self.max_bytes,
            spent,
        }))
    }
}

impl Length for CheckedFile {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for CheckedFile {
    type T = Header;

    fn get_read(&self, start: u64) -> Result<Header> {
        Ok(Header { input: self.file.get_read(start)?, max_bytes: Some(self.max_bytes) })
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<bytes::Bytes> {
        self.file.get_bytes(start, length)
    }
}

/// The header of a page. It is checked at the first read, since the decoder also asks for some it never reads.
pub(super) struct Header {
    input: BufReader<File>,
    max_bytes: Option<usize>,
}

impl Read for Header {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if let Some(max_bytes) = self.max_bytes.take() {
            let mut start = self.input.fill_buf()?;
            // They are doubled, to make room for a sign.
            let [_kind, unpacked, packed] = [(); 3].map(|()| field(&mut start, INTEGER));
            match unpacked.zip(packed).map(|(unpacked, packed)| unpacked.max(packed) / 2) {
                Some(size) if size <= max_bytes as u64 => {}
                Some(size) => {
                    return Err(io::Error::other(format!(
                        "a page claims {size} bytes, over the limit of {max_bytes}"
                    )));
                }
                None => return Err(io::Error::other("the header of a page is damaged")),
            }
        }
        self.input.read(bytes)
    }
}

struct CheckedPages {
    pages: SerializedPageReader<CheckedFile>,
    is_list: bool,
    has_dictionary: bool,
    max_bytes: usize,
    spent: Arc<AtomicUsize>,
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(page) = self.pages.get_next_page()? else { return Ok(None) };
        let (bytes, values) = (page.buffer().len(), page.num_values() as usize);
        match (&page, page.encoding()) {
            (Page::DictionaryPage { .. }, _) if values > bytes / 4 => {
                return fault(format!("a dictionary of {bytes} bytes claims {values} values"));
            }
            (Page::DictionaryPage { .. }, _) => self.has_dictionary = true,
            (Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. }, _)
                if *def_levels_byte_len as usize + *rep_levels_byte_len as usize > bytes =>
            {
                return fault("a page is shorter than its levels");
            }
            (_, Encoding::PLAIN) => {}
            (_, Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY) if self.has_dictionary => {}
            (_, Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY) => {
                return fault("a column lacks its dictionary");
            }
            (_, other) => {
                return fault(format!(
                    "a column is in {other}; save it again in Parquet's version 1"
                ));
            }
        }
        // A few bytes can stand for any number of items, which might all be one record's.
        let cost = if self.is_list { values.saturating_mul(VALUE_BYTES).max(bytes) } else { 0 };
        if self.spent.fetch_add(cost, Ordering::Relaxed).saturating_add(cost) > self.max_bytes {
            return fault(format!("a list claims {values} items, too many to hold"));
        }
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}

pub(super) fn fault<T>(cause: impl Into<String>) -> Result<T> {
    Err(ParquetError::General(cause.into()))
}

fn field(bytes: &mut &[u8], mark: u8) -> Option<u64> {
    *bytes = bytes.strip_prefix(&[mark])?;
    varint(bytes)
}

fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(5).position(|byte| *byte < 0x80)? + 1;
    let digits = bytes.split_off(..length)?;
    Some(digits.iter().rfold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)))
}
