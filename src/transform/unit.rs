//! JavaScript whose imports are not yet resolved.
//!
//! A browser that has an app's packs never asks for their text. So the text of a stored module stays as it came from
//! the store, compressed, and linking and packing go by its outline alone.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128, xxh3_128_with_seed};

use super::outline::{Edit, Outline};

/// Stands for a module's folder in stored code, which must survive a moved checkout. It is only in string literals.
pub const PORTABLE_DIR: &str = "/__preheat_dir__/";

#[derive(Debug)]
pub struct Unit {
    /// Its edits are with the text.
    pub outline: Outline,
    pub hash: u128,
    /// About the length of its code.
    pub size: usize,
    body: Body,
}

#[derive(Debug)]
enum Body {
    Open(Text),
    Compressed { text: Compressed, dir: Box<str> },
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Text {
    pub code: String,
    pub edits: Vec<Edit>,
    /// What React Refresh appended to the code. Empty where that is not known.
    pub footer: String,
}

/// A unit as it is stored.
#[derive(Serialize, Deserialize)]
pub struct Portable {
    outline: Outline,
    hash: u128,
    size: usize,
    text: Compressed,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Compressed(#[serde(with = "serde_bytes")] Box<[u8]>);

impl Compressed {
    pub fn of(bytes: &[u8]) -> Self {
        // A copy, for the buffer has room for the worst case.
        Self(lz4_flex::compress_prepend_size(bytes).as_slice().into())
    }

    pub fn bytes(&self) -> Vec<u8> {
        lz4_flex::decompress_size_prepended(&self.0).expect("the store has checked its bytes")
    }
}

impl Portable {
    /// `code` ends in `footer`, and has `PORTABLE_DIR` for its folder.
    pub fn new(code: String, footer: String, outline: Outline) -> Self {
        let unit = Unit::with_footer(code, footer, outline);
        let text = Compressed::of(&postcard::to_stdvec(&*unit.text()).expect("it is plain data"));
        Self { outline: unit.outline, hash: unit.hash, size: unit.size, text }
    }

    /// `dir` ends in a slash.
    pub fn in_folder(self, dir: &str) -> Unit {
        let Self { mut outline, hash, size, text } = self;
        for request in outline.requests.iter_mut().filter(|it| it.specifier.contains(PORTABLE_DIR)) {
            request.specifier = request.specifier.replace(PORTABLE_DIR, dir);
        }
        let hash = xxh3_128_with_seed(&hash.to_le_bytes(), xxh3_64(dir.as_bytes()));
        Unit { outline, hash, size, body: Body::Compressed { text, dir: dir.into() } }
    }
}

impl Unit {
    pub fn new(code: String, outline: Outline) -> Self {
        Self::with_footer(code, String::new(), outline)
    }

    /// `code` ends in `footer`.
    pub fn with_footer(code: String, footer: String, mut outline: Outline) -> Self {
        let (hash, size) = (xxh3_128(code.as_bytes()), code.len());
        let text = Text { code, edits: std::mem::take(&mut outline.edits), footer };
        Self { outline, hash, size, body: Body::Open(text) }
    }

    pub fn text(&self) -> Cow<'_, Text> {
        match &self.body {
            Body::Open(text) => Cow::Borrowed(text),
            Body::Compressed { text, dir } => {
                let text: Text =
                    postcard::from_bytes(&text.bytes()).expect("the store has checked its bytes");
                Cow::Owned(text.in_folder(dir))
            }
        }
    }
}

impl Text {
    pub fn without_footer(&self) -> &str {
        &self.code[..self.code.len() - self.footer.len()]
    }

    fn in_folder(mut self, dir: &str) -> Self {
        let found: Vec<usize> = memchr::memmem::find_iter(self.code.as_bytes(), PORTABLE_DIR).collect();
        if found.is_empty() {
            return self;
        }
        for position in self.edits.iter_mut().flat_map(|edit| [&mut edit.start, &mut edit.end]) {
            let before = found.partition_point(|&start| start < *position as usize);
            let shifted = *position as usize + before * dir.len() - before * PORTABLE_DIR.len();
            *position = u32::try_from(shifted).expect("a module is smaller than 4 GB");
        }
        let [code, footer] = [self.code, self.footer].map(|text| text.replace(PORTABLE_DIR, dir));
        Self { code, edits: self.edits, footer }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_unit_is_the_one_that_its_folder_would_give() {
        let [portable, real] = [PORTABLE_DIR, "/a/"].map(|dir| {
            let footer = format!("import * as own from '{dir}b.js'; f(own)");
            (format!("import {{ c }} from 'c'; c('{dir}', c);{footer}"), footer)
        });
        let stored = |dir| {
            Portable::new(portable.0.clone(), portable.1.clone(), Outline::of(&portable.0).unwrap())
                .in_folder(dir)
        };
        let expected = Unit::with_footer(real.0.clone(), real.1, Outline::of(&real.0).unwrap());
        let described = |unit: &Unit| format!("{:?}{:?}", unit.outline, unit.text());
        assert_eq!(described(&stored("/a/")), described(&expected));
        assert_ne!(stored("/a/").hash, stored("/b/").hash);
    }
}
