//! From bytes to text with `\n` line ends. Only what a file marks is decoded: a code page is never guessed.

#[derive(Debug, Default)]
pub struct Decoded {
    pub text: String,
    /// Offsets, in order, of the U+FFFD that stand for bytes which could not be decoded.
    damage: Vec<usize>,
    after_return: bool,
}

impl Decoded {
    /// Whether `part`, a slice of `text`, lost bytes.
    pub fn is_damaged(&self, part: &str) -> bool {
        let start = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        let next = self.damage.partition_point(|&offset| offset < start);
        self.damage.get(next).is_some_and(|&offset| offset - start < part.len())
    }

    fn push(&mut self, character: Option<char>) {
        match character {
            Some('\n') if self.after_return => {}
            Some('\r') => self.text.push('\n'),
            Some(other) => self.text.push(other),
            None => {
                self.damage.push(self.text.len());
                self.text.push(char::REPLACEMENT_CHARACTER);
            }
        }
        self.after_return = character == Some('\r');
    }

    fn utf8(&mut self, bytes: &[u8]) {
        for chunk in bytes.utf8_chunks() {
            chunk.valid().chars().for_each(|character| self.push(Some(character)));
            if !chunk.invalid().is_empty() {
                self.push(None);
            }
        }
    }

    fn utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16) {
        let (units, rest) = bytes.as_chunks();
        char::decode_utf16(units.iter().copied().map(unit)).for_each(|character| self.push(character.ok()));
        if !rest.is_empty() {
            self.push(None);
        }
    }

    fn utf32(&mut self, bytes: &[u8], unit: fn([u8; 4]) -> u32) {
        let (units, rest) = bytes.as_chunks();
        for &bytes in units {
            self.push(char::from_u32(unit(bytes)));
        }
        if !rest.is_empty() {
            self.push(None);
        }
    }
}

pub fn decode(bytes: &[u8]) -> Decoded {
    let mut decoded = Decoded { text: String::with_capacity(bytes.len()), ..Decoded::default() };
    // A file starts with an ASCII character, so with no byte-order mark its zero bytes tell the encoding.
    // The mark itself is kept, and is blank to the parser.
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => decoded.utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => decoded.utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => decoded.utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => decoded.utf16(bytes, u16::from_be_bytes),
        _ => decoded.utf8(bytes),
    }
    decoded
}
