//! Applies the edits, with a segment of the source map at each word and each other character.

use oxc_sourcemap::{SourceMap, Token};

use super::{Edit, Hoisted};

/// A line, and a column in UTF-16 units.
#[derive(Clone, Copy, Default)]
struct Place(u32, u32);

impl Place {
    fn pass(&mut self, text: &str) {
        for char in text.chars() {
            *self = match char {
                '\n' => Self(self.0 + 1, 0),
                _ => Self(self.0, self.1 + 1 + u32::from(char.len_utf16() == 2)),
            };
        }
    }
}

struct Printer {
    out: String,
    at: Place,
    tokens: Vec<Token>,
    /// The sorted tokens of the map that the code came with.
    earlier: Option<Vec<Token>>,
}

/// The code and the tokens of its map. `edits` are sorted.
pub fn print(
    code: &str,
    exports: &str,
    hoisted: &[Hoisted],
    edits: &[Edit],
    map: Option<&SourceMap>,
) -> (String, Vec<Token>) {
    let mut earlier = map.map(|map| map.get_tokens().collect::<Vec<_>>());
    if let Some(tokens) = &mut earlier {
        tokens.sort_by_key(generated);
    }
    let out = String::with_capacity(code.len() * 2);
    let mut printer = Printer { out, at: Place::default(), tokens: Vec::new(), earlier };
    printer.insert(exports);

    let (mut passed, mut from) = (0, Place::default());
    for Hoisted { span, text, after } in hoisted {
        from.pass(&code[std::mem::replace(&mut passed, span.start as usize)..span.start as usize]);
        printer.replace(text, from);
        printer.insert(after);
    }

    (passed, from) = (0, Place::default());
    for Edit { span, text, .. } in edits {
        printer.copy(&code[passed..span.start as usize], &mut from);
        if span.is_empty() {
            printer.insert(text);
        } else {
            printer.replace(text, from);
        }
        from.pass(span.source_text(code));
        passed = span.end as usize;
    }
    printer.copy(&code[passed..], &mut from);
    (printer.out, printer.tokens)
}

/// Appends `map` with `tokens` in the place of its own. The first line always gets some, so that a debugger can stop there.
pub fn inline_map(code: &mut String, map: SourceMap, tokens: impl Iterator<Item = Token>) {
    let mut tokens = tokens.peekable();
    let lacks_first = tokens.peek().is_some_and(|first| first.get_dst_line() > 0);
    let first =
        [0, 1].map(|column| Token::new(0, column, 0, 0, Some(0), None)).into_iter().filter(|_| lacks_first);
    let mut parts = map.into_parts();
    parts.tokens = first.chain(tokens).collect();
    let url = SourceMap::from_parts(parts).to_data_url().replacen(";charset=utf-8", "", 1);
    code.truncate(code.trim_end().len());
    code.extend(["\n//# sourceMappingSource=vite-generated\n//# sourceMappingURL=", &url, "\n"]);
}

fn generated(token: &Token) -> (u32, u32) {
    (token.get_dst_line(), token.get_dst_col())
}

fn origin(token: &Token) -> Option<(u32, u32, u32, Option<u32>)> {
    Some((token.get_source_id()?, token.get_src_line(), token.get_src_col(), token.get_name_id()))
}

impl Printer {
    fn insert(&mut self, text: &str) {
        self.out.push_str(text);
        self.at.pass(text);
    }

    fn replace(&mut self, text: &str, from: Place) {
        for line in text.split_inclusive('\n') {
            self.mark(self.at, from);
            self.insert(line);
        }
    }

    fn copy(&mut self, text: &str, from: &mut Place) {
        self.out.push_str(text);
        let mut was_letter = false;
        for unit in text.encode_utf16() {
            let is_word = u8::try_from(unit).is_ok_and(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            let continues_word = std::mem::replace(&mut was_letter, is_word) && is_word;
            if unit == u16::from(b'\n') {
                (self.at, *from) = (Place(self.at.0 + 1, 0), Place(from.0 + 1, 0));
                continue;
            }
            if !continues_word {
                self.mark(self.at, *from);
            }
            self.at.1 += 1;
            from.1 += 1;
        }
    }

    fn mark(&mut self, at: Place, from: Place) {
        let Some(earlier) = &self.earlier else {
            return self.tokens.push(Token::new(at.0, at.1, from.0, from.1, Some(0), None));
        };
        let next = earlier.partition_point(|token| generated(token) < (from.0, from.1));
        let exact = earlier.get(next).filter(|token| generated(token) == (from.0, from.1));
        let before = || earlier[..next].last().filter(|token| token.get_dst_line() == from.0);
        let Some(token) = exact.or_else(before) else { return };
        let previous = self.tokens.last().filter(|previous| previous.get_dst_line() == at.0);
        if previous.and_then(origin) != origin(token) {
            let (line, column) = (token.get_src_line(), token.get_src_col());
            self.tokens.push(Token::new(
                at.0,
                at.1,
                line,
                column,
                token.get_source_id(),
                token.get_name_id(),
            ));
        }
    }
}
