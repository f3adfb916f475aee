//! An open file that is appended to, and that knows whether its last line is whole.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Read, Seek, SeekFrom, Write},
    path::Path,
};

use crate::OpenError;

#[derive(Debug)]
pub(crate) struct LogFile<W = File> {
    out: W,
    is_empty: bool,
    /// The last line lacks its end.
    is_torn: bool,
    /// Neither a pipe nor a device, which cannot be synced.
    is_regular: bool,
    is_folder_synced: bool,
}

impl LogFile {
    pub(crate) fn open(path: &Path) -> Result<Self, OpenError> {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder).map_err(|cause| OpenError::folder(path, cause))?;
        }
        let opened = File::options().append(true).create(true).open(path);
        let opened = opened.and_then(|file| Ok((file.metadata()?, file)));
        let (metadata, out) = opened.map_err(|cause| OpenError::file(path, cause))?;
        let (is_empty, is_regular) = (metadata.len() == 0, metadata.is_file());
        // A file that may be written but not read is taken to be whole.
        let is_torn = is_regular && !is_empty && last_byte(path).is_ok_and(|byte| byte != b'\n');
        Ok(Self { out, is_empty, is_torn, is_regular, is_folder_synced: false })
    }

    /// Leaves the header to the other writer, and a line that looks torn, which it may be writing.
    pub(crate) fn beside_another_writer(self) -> Self {
        Self { is_empty: false, is_torn: false, ..self }
    }

    /// Puts the file's data on the disk, and the first time its name too.
    pub(crate) fn sync(&mut self, path: &Path) -> io::Result<()> {
        if !self.is_regular {
            return Ok(());
        }
        if !std::mem::replace(&mut self.is_folder_synced, true) {
            // Not every system can open or sync a folder, and there is nothing else to try.
            _ = File::open(path.parent().unwrap_or(path)).and_then(|folder| folder.sync_all());
        }
        self.out.sync_data()
    }
}

impl<W: Write> LogFile<W> {
    pub(crate) fn is_empty(&self) -> bool {
        self.is_empty
    }

    pub(crate) fn is_regular(&self) -> bool {
        self.is_regular
    }

    /// Appends `bytes`, from the start of a line. A failure says how many of them were written.
    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<(), (usize, io::Error)> {
        if self.is_torn && !bytes.is_empty() {
            self.out.write_all(b"\n").map_err(|error| (0, error))?;
            self.is_torn = false;
        }
        let mut written = 0;
        while written < bytes.len() {
            let error = match self.out.write(&bytes[written..]) {
                Ok(0) => ErrorKind::WriteZero.into(),
                Ok(count) => {
                    (written, self.is_empty) = (written + count, false);
                    continue;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => error,
            };
            self.is_torn = bytes[..written].last().is_some_and(|last| *last != b'\n');
            return Err((written, error));
        }
        Ok(())
    }
}

fn last_byte(path: &Path) -> io::Result<u8> {
    let (mut file, mut byte) = (File::open(path)?, [0]);
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut byte).map(|()| byte[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes three bytes at a time, until it is full.
    struct Disk {
        bytes: Vec<u8>,
        size: usize,
    }

    impl Write for Disk {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            match bytes.len().min(3).min(self.size - self.bytes.len()) {
                0 => Err(ErrorKind::StorageFull.into()),
                count => self.bytes.write(&bytes[..count]),
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn writing_resumes_on_a_fresh_line_when_space_returns() {
        for (size, expected) in [(6, "one\ntw\nlast\n"), (4, "one\nlast\n")] {
            let out = Disk { bytes: Vec::new(), size };
            let mut file = LogFile {
                out,
                is_empty: true,
                is_torn: false,
                is_regular: true,
                is_folder_synced: false,
            };
            assert_eq!(file.append(b"one\ntwo\n").unwrap_err().0, size);
            assert_eq!(file.append(b"lost\n").unwrap_err().0, 0);
            file.out.size = 100;
            file.append(b"last\n").unwrap();
            assert_eq!(file.out.bytes, expected.as_bytes());
        }
    }
}
