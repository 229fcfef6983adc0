//! Any bytes load without a panic and within the limit, and text means the same however it is saved.
//!
//! `mkdir -p fuzz/corpus/load && cargo +nightly fuzz run load fuzz/corpus/load fuzz/seeds`

#![no_main]

// By path, so that the compiler and the database need not be built with instrumentation.
#[allow(dead_code)]
#[path = "../../src/env"]
mod env {
    mod decode;
    mod expand;
    pub mod load;
    pub mod notice;
    mod parse;
    mod spill;
    mod template;
}

use env::load::{Dialect, load_bytes};
use env::notice::MAX_EXPANSION;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes, Dialect::Node);
    check(bytes, Dialect::Dotenv);
});

fn check(bytes: &[u8], dialect: Dialect) {
    let loaded = load_bytes(bytes, dialect, true);
    // A byte that cannot be decoded becomes three.
    let size: usize = loaded.variables.iter().map(|variable| variable.value.len()).sum();
    assert!(size <= MAX_EXPANSION + 3 * bytes.len());
    let lines = 1 + bytes.iter().filter(|byte| matches!(byte, b'\n' | b'\r')).count();
    assert!(loaded.notices.iter().all(|notice| (1..=lines).contains(&notice.place.line)));

    let Ok(text) = str::from_utf8(bytes) else { return };
    if !text.contains(['\0', '\r']) {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let again = load_bytes(&utf16, dialect, true);
        assert_eq!(again.notices, loaded.notices);
        assert_eq!(again.variables, loaded.variables);
    }
}
