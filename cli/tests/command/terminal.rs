//! The REPL, Ctrl-C and colour, on a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use nix::pty::{Winsize, openpty};
use nix::sys::signal::{SigHandler, Signal, kill, signal};
use nix::unistd::Pid;

use crate::folder::Folder;

/// Only a test that has failed waits this long.
const PATIENCE: Duration = Duration::from_secs(60);
/// The editor turns bracketed paste on each time that it starts to read a line.
const READY: &str = "\x1b[?2004h";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const UP: &str = "\x1b[A";

struct Terminal {
    child: Child,
    keyboard: File,
    screen: Receiver<Vec<u8>>,
    unread: String,
}

impl Terminal {
    fn start(folder: &Folder, arguments: &[&str]) -> Self {
        Self::of(&mut folder.command(arguments))
    }

    fn of(command: &mut Command) -> Self {
        // A shell's background job ignores Ctrl-C, and so would the command, by inheritance.
        // SAFETY: this installs no handler.
        unsafe { signal(Signal::SIGINT, SigHandler::SigDfl) }.unwrap();
        let size = Winsize { ws_row: 24, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 };
        let pair = openpty(&size, None).unwrap();
        let end = || pair.slave.try_clone().unwrap();
        let child =
            command.env("TERM", "xterm").stdin(end()).stdout(end()).stderr(end()).spawn().unwrap();
        let keyboard = File::from(pair.master);
        let mut reader = keyboard.try_clone().unwrap();
        let (sender, screen) = mpsc::channel();
        thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(length @ 1..) = reader.read(&mut bytes) {
                _ = sender.send(bytes[..length].to_vec());
            }
        });
        Self { child, keyboard, screen, unread: String::new() }
    }

    /// Waits for `text`, and gives what came before it.
    #[track_caller]
    fn expect(&mut self, text: &str) -> String {
        loop {
            if let Some((before, after)) = self.unread.clone().split_once(text) {
                self.unread = after.into();
                return before.into();
            }
            match self.screen.recv_timeout(PATIENCE) {
                Ok(bytes) => self.unread += &String::from_utf8_lossy(&bytes),
                Err(_) => panic!("expected {text:?}, and saw {:?}", self.unread),
            }
        }
    }

    /// Types at the next prompt.
    #[track_caller]
    fn enter(&mut self, keys: &str) -> &mut Self {
        self.expect(READY);
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Does what a controlling terminal does for Ctrl-C while no editor is reading.
    fn interrupt(&self) {
        kill(Pid::from_raw(self.child.id() as i32), Signal::SIGINT).unwrap();
    }

    fn status(&mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn entries_continue_and_ctrl_c_keeps_the_variables() {
    for dialect in ["--mini", "--lua"] {
        let folder = Folder::new();
        let mut terminal = Terminal::start(&folder, &[dialect]);
        terminal.enter("function double(x)\r").expect(">> ");
        terminal.keyboard.write_all(b"return 2 * x end\r").unwrap();
        terminal.enter("n = 21 print(n + 1000) while true do end\r").expect("1021\r\n");
        terminal.interrupt();
        terminal.expect("interrupted");
        terminal.enter("if dropped then\r").enter(CTRL_C);
        terminal.enter("double(n)\r").expect("42\r\n");
        terminal.enter("local y = 1\r").expect("a local lasts for one entry");
        assert_eq!(terminal.enter(CTRL_D).status(), Some(0));
    }
}

#[test]
fn tab_completes_globals_fields_and_methods() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &["--lua"]);
    terminal.enter("config = setmetatable({}, {__index = {depth = {limit = 777}}}) s = 'abc'\r");
    terminal.enter("1 .. conf\t.de\t.li\t\r").expect("1777\r\n");
    terminal.enter("s:upp\t()\r").expect("ABC\r\n");
    terminal.enter("math.log\t\t").expect("log10");
}

#[test]
fn history_lasts_from_one_run_to_the_next() {
    let folder = Folder::new();
    let mut first = Terminal::start(&folder, &[]);
    first.enter("111 *\r").enter("3\r").expect("333\r\n");
    assert_eq!(first.enter(CTRL_D).status(), Some(0));
    Terminal::start(&folder, &[]).enter(&format!("{UP}\r")).expect("333\r\n");
}

#[test]
fn ctrl_c_ends_a_script_and_keeps_its_output() {
    let folder = Folder::new();
    for ending in ["while true do end", "io.read()"] {
        let code = format!("io.write('kept') io.stderr:write('ready') {ending}");
        let mut terminal = Terminal::start(&folder, &["--lua", "-e", &code]);
        let before = terminal.expect("ready");
        terminal.interrupt();
        assert!((before + &terminal.expect("interrupted")).contains("kept"));
        assert_eq!(terminal.status(), Some(130));
    }
}

#[test]
fn colour_is_for_a_terminal_without_no_color() {
    let folder = Folder::new();
    let screen = |no_color| {
        let mut command = folder.command(&["-e", "f()"]);
        Terminal::of(command.env("NO_COLOR", no_color)).expect("main chunk")
    };
    assert!(screen("").contains("\x1b["));
    assert!(!screen("1").contains('\x1b'));
}
