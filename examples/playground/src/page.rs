//! What `page/worker.js` gives the module.

use std::io;
use std::time::Duration;

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    safe fn source_length() -> usize;
    fn copy_source(target: *mut u8);
    fn show(pane: Pane, text: *const u8, length: usize);
    safe fn milliseconds_since_1970() -> f64;
}

/// A part of the page that shows text. The order is that of `PANES` in the worker.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Pane {
    Output,
    Errors,
    Warnings,
    Rust,
}

impl io::Write for Pane {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        // SAFETY: the worker only reads those bytes.
        unsafe { show(*self, text.as_ptr(), text.len()) };
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What is in the editor.
pub fn source() -> Vec<u8> {
    let mut source = vec![0; source_length()];
    // SAFETY: the worker writes as many bytes as it said there are.
    unsafe { copy_source(source.as_mut_ptr()) };
    source
}

/// The browser's clock.
pub fn time() -> Duration {
    Duration::from_secs_f64(milliseconds_since_1970() / 1000.0)
}
