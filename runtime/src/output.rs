//! Where `print` writes: a buffer in front of standard output, or of the host's writer.

use std::cell::{Cell, RefCell};
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

use crate::{FailureKind, Result, Vm};

const CAPACITY: usize = 16 << 10;

pub(crate) struct Output {
    buffer: RefCell<Vec<u8>>,
    is_pending: Cell<bool>,
    /// Whether the script has asked for each write to be sent on at once.
    is_eager: Cell<bool>,
    writer: RefCell<Option<Box<dyn Write>>>,
}

impl Output {
    pub fn new() -> Self {
        Self {
            buffer: RefCell::default(),
            is_pending: Cell::new(false),
            is_eager: Cell::new(false),
            writer: RefCell::default(),
        }
    }

    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        let send = |writer: &mut dyn Write| writer.write_all(bytes).and_then(|()| writer.flush());
        match &mut *self.writer.borrow_mut() {
            Some(writer) => send(writer),
            None => send(&mut io::stdout().lock()),
        }
    }

    #[cold]
    fn flush(&self) -> io::Result<()> {
        self.is_pending.set(false);
        let mut buffer = self.buffer.take();
        self.send(&buffer)?;
        buffer.clear();
        self.buffer.replace(buffer);
        Ok(())
    }

    /// Whether a person is watching, and so should see each line at once.
    fn is_interactive(&self) -> bool {
        static IS_TERMINAL: OnceLock<bool> = OnceLock::new();
        self.writer.borrow().is_none() && *IS_TERMINAL.get_or_init(|| io::stdout().is_terminal())
    }
}

impl Vm {
    /// Sends the output to `writer` from now on, and gives back the one before.
    pub fn set_output(&self, writer: Option<Box<dyn Write>>) -> Option<Box<dyn Write>> {
        self.flush_quietly();
        self.output.writer.replace(writer)
    }

    #[cfg(feature = "lua51")]
    pub(crate) fn set_output_eager(&self, is_eager: bool) {
        self.output.is_eager.set(is_eager);
    }

    /// Writes to the output.
    pub fn write_output(&self, bytes: &[u8]) -> Result<()> {
        if self.output.buffer.borrow().len() + bytes.len() > CAPACITY {
            self.flush_output()?;
        }
        if bytes.len() > CAPACITY {
            self.spend(bytes.len() / 32)?;
            return self.checked_write(self.output.send(bytes));
        }
        self.output.buffer.borrow_mut().extend_from_slice(bytes);
        self.output.is_pending.set(true);
        if self.output.is_eager.get() || self.output.is_interactive() && bytes.contains(&b'\n') {
            self.flush_output()?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn has_pending_output(&self) -> bool {
        self.output.is_pending.get()
    }

    /// Sends on what is buffered.
    #[inline]
    pub fn flush_output(&self) -> Result<()> {
        if self.output.is_pending.get() { self.checked_write(self.output.flush()) } else { Ok(()) }
    }

    #[inline(always)]
    pub(crate) fn flush_quietly(&self) {
        if self.output.is_pending.get() {
            _ = self.output.flush();
        }
    }

    fn checked_write(&self, outcome: io::Result<()>) -> Result<()> {
        outcome.map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => self.stop(FailureKind::OutputClosed),
            _ => self.library_error(format!("cannot write the output: {error}")),
        })
    }
}
