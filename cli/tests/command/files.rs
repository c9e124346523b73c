//! Files as people save them.

use crate::folder::{Folder, feed};

const SCRIPT: &str = "-- é\nprint('one')\n\nlocal text = 'é'\nprint(#text)\nfail()\n";

/// The same text, saved in other ways.
pub fn variants(text: &str) -> Vec<Vec<u8>> {
    let crlf = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    vec![
        text.replace('\n', "\r").into(),
        text.strip_suffix('\n').unwrap().into(),
        text.replace("\n\n", "\n  \t\n").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
        crlf.into(),
    ]
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    for name in ["my dossier é/a.mua", "my dossier é/A.LUA"] {
        let results = |text: &[u8]| {
            let folder = Folder::new().with(name, text);
            ["run", "check", "tokens", "ast"].map(|command| folder.mua(&[command, name]))
        };
        let clean = results(SCRIPT.as_bytes());
        clean[0].says(1, &format!("{name}:6:1")).after_printing("one\n2\n");
        for variant in variants(SCRIPT) {
            assert_eq!(results(&variant), clean);
        }
    }
}

#[test]
fn latin_1_stays_as_it_is_and_is_quoted_readably() {
    let ran = feed(&["-"], b"-- \xe9\nprint(#'\xe9')\nx = '\xe9' .. y");
    ran.says(1, "stdin:3:12\n  |\n3 | x = 'é' .. y\n  |            ^\n").after_printing("1\n");
}

#[test]
fn what_is_not_source_is_named() {
    let folder = Folder::new()
        .with("curly.mua", "print(“hi”)")
        .with("space.mua", "x\u{a0}= 1")
        .with("binary.mua", b"\x7fELF\x02\x01\x01\0\0\0\0\0")
        .with("folder.mua/inner", "");
    for command in ["run", "tokens", "ast", "emit", "build"] {
        folder.mua(&[command, "curly.mua"]).says(1, "curly quote");
        folder.mua(&[command, "space.mua"]).says(1, "no-break space");
        folder.mua(&[command, "binary.mua"]).says(2, "`binary.mua` is a binary file");
        folder.mua(&[command, "folder.mua"]).says(2, "`folder.mua` is a folder");
    }
}
