//! Appending to something that may fail in mid-line.

use std::io::{self, ErrorKind, Write};

#[derive(Debug)]
pub(crate) struct Appender<W> {
    pub(crate) out: W,
    /// How many bytes it holds, as far as this knows.
    pub(crate) length: u64,
    /// The last line lacks its end.
    pub(crate) is_torn: bool,
}

impl<W: Write> Appender<W> {
    /// Appends `bytes`, from the start of a line if they are lines. A failure says how many were written.
    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<(), (usize, io::Error)> {
        if self.is_torn && bytes.ends_with(b"\n") {
            self.out.write_all(b"\n").map_err(|error| (0, error))?;
            (self.length, self.is_torn) = (self.length + 1, false);
        }
        let mut written = 0;
        while written < bytes.len() {
            let error = match self.out.write(&bytes[written..]) {
                Ok(0) => ErrorKind::WriteZero.into(),
                Ok(count) => {
                    (written, self.length) = (written + count, self.length + count as u64);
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
            let mut file = Appender { out, length: 0, is_torn: false };
            assert_eq!(file.append(b"one\ntwo\n").unwrap_err().0, size);
            assert_eq!(file.append(b"lost\n").unwrap_err().0, 0);
            file.out.size = 100;
            file.append(b"last\n").unwrap();
            assert_eq!(file.out.bytes, expected.as_bytes());
        }
    }
}
