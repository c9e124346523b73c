//! What an open file is: a standard stream, or a buffered file or pipe.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, StdinLock, Write};
use std::process::Child;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Result, Vm};

const WRITE_BUFFER: usize = 8 << 10;

pub enum Stream {
    Input,
    /// The state's output, wherever the host has sent it.
    Output,
    Error,
    Opened(Box<Opened>),
}

pub enum Device {
    Disk(File),
    Pipe(Child),
}

/// When what was written is sent on, apart from when the buffer is full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Buffering {
    None,
    Line,
    Full,
}

/// At most one of its two buffers has anything in it.
pub struct Opened {
    reader: BufReader<Device>,
    unwritten: Vec<u8>,
    is_writable: bool,
    buffering: Buffering,
}

fn system_error(number: i32, kind: io::ErrorKind) -> io::Error {
    if cfg!(unix) { io::Error::from_raw_os_error(number) } else { kind.into() }
}

fn wrong_direction() -> io::Error {
    const EBADF: i32 = 9;
    system_error(EBADF, io::ErrorKind::PermissionDenied)
}

fn cannot_seek() -> io::Error {
    const ESPIPE: i32 = 29;
    system_error(ESPIPE, io::ErrorKind::NotSeekable)
}

pub fn bad_mode() -> io::Error {
    const EINVAL: i32 = 22;
    system_error(EINVAL, io::ErrorKind::InvalidInput)
}

impl Stream {
    pub fn new(device: Device, is_writable: bool) -> Self {
        let (reader, unwritten) = (BufReader::new(device), Vec::new());
        Self::Opened(Box::new(Opened {
            reader,
            unwritten,
            is_writable,
            buffering: Buffering::Full,
        }))
    }

    /// The system's file, unless it is a pipe or a standard stream.
    #[cfg(feature = "lfs")]
    pub fn on_disk(&self) -> Option<&File> {
        match self {
            Self::Opened(opened) => match opened.reader.get_ref() {
                Device::Disk(file) => Some(file),
                Device::Pipe(_) => None,
            },
            _ => None,
        }
    }

    /// Lends its reader to `work`.
    pub fn read<T>(&mut self, vm: &Vm, work: impl FnOnce(&mut dyn BufRead) -> T) -> io::Result<T> {
        match self {
            Self::Input => Ok(work(&mut StandardInput { vm, lock: io::stdin().lock(), seen: 0 })),
            Self::Opened(opened) => opened.flush().map(|()| work(&mut opened.reader)),
            Self::Output | Self::Error => Err(wrong_direction()),
        }
    }

    #[inline]
    pub fn write(&mut self, vm: &Vm, bytes: &[u8]) -> Result<io::Result<()>> {
        match self {
            Self::Output => vm.write_output(bytes).map(Ok),
            Self::Error => vm.flush_output().map(|()| io::stderr().write_all(bytes)),
            Self::Opened(opened) if opened.is_writable => Ok(opened.write(bytes)),
            Self::Input | Self::Opened(_) => Ok(Err(wrong_direction())),
        }
    }

    pub fn flush(&mut self, vm: &Vm) -> Result<io::Result<()>> {
        match self {
            Self::Output => vm.flush_output().map(Ok),
            Self::Opened(opened) => Ok(opened.flush()),
            Self::Input | Self::Error => Ok(Ok(())),
        }
    }

    pub fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        match self {
            Self::Opened(opened) => opened.flush().and_then(|()| opened.reader.seek(target)),
            _ => Err(cannot_seek()),
        }
    }

    pub fn set_buffering(&mut self, vm: &Vm, buffering: Buffering) {
        match self {
            Self::Opened(opened) => opened.buffering = buffering,
            Self::Output => vm.set_output_eager(buffering != Buffering::Full),
            Self::Input | Self::Error => {}
        }
    }
}

impl Opened {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !self.reader.buffer().is_empty() {
            // Goes back over what was read ahead.
            let position = self.reader.stream_position()?;
            self.reader.seek(SeekFrom::Start(position))?;
        }
        if self.unwritten.len() + bytes.len() > WRITE_BUFFER {
            self.flush()?;
        }
        if bytes.len() > WRITE_BUFFER {
            return self.reader.get_mut().write_all(bytes);
        }
        self.unwritten.extend_from_slice(bytes);
        match self.buffering {
            Buffering::None => self.flush(),
            Buffering::Line if bytes.contains(&b'\n') => self.flush(),
            Buffering::Line | Buffering::Full => Ok(()),
        }
    }

    #[inline]
    fn flush(&mut self) -> io::Result<()> {
        if self.unwritten.is_empty() {
            return Ok(());
        }
        let outcome = self.reader.get_mut().write_all(&self.unwritten);
        self.unwritten.clear();
        outcome
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        _ = self.flush();
        if let Device::Pipe(child) = self.reader.get_mut() {
            // A command that is still writing must see that nobody reads.
            child.stdout = None;
            _ = child.wait();
        }
    }
}

impl Device {
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Disk(file) => file.write_all(bytes),
            Self::Pipe(child) => child.stdin.as_mut().ok_or_else(wrong_direction)?.write_all(bytes),
        }
    }
}

impl Read for Device {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Disk(file) => file.read(bytes),
            Self::Pipe(child) => child.stdout.as_mut().ok_or_else(wrong_direction)?.read(bytes),
        }
    }
}

impl Seek for Device {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        match self {
            Self::Disk(file) => file.seek(target),
            Self::Pipe(_) => Err(cannot_seek()),
        }
    }
}

/// The process's standard input. A prompt shows before a read that may wait, but a filter does not
/// pay for a flush with every line.
struct StandardInput<'v> {
    vm: &'v Vm,
    lock: StdinLock<'static>,
    /// How many bytes it last had ready.
    seen: usize,
}

/// Whether bytes were left in the buffer of standard input, which does not tell.
static HAS_INPUT_READY: AtomicBool = AtomicBool::new(false);

impl BufRead for StandardInput<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if !HAS_INPUT_READY.load(Ordering::Relaxed) {
            self.vm.flush_quietly();
        }
        self.lock.fill_buf().inspect(|ready| self.seen = ready.len())
    }

    fn consume(&mut self, count: usize) {
        self.lock.consume(count);
        self.seen = self.seen.saturating_sub(count);
        HAS_INPUT_READY.store(self.seen > 0, Ordering::Relaxed);
    }
}

impl Read for StandardInput<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(bytes).inspect(|&count| self.consume(count))
    }
}
