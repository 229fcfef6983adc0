//! Parsers and visitors recurse, and a stack overflow cannot be caught. So the stack is sized to the input,
//! and input past the limits is refused before any other stage sees it.

use oxc::allocator::Allocator;
use oxc::ast::AstKind;
use oxc::ast_visit::Visit;
use oxc::parser::Parser;
use oxc::span::{GetSpan, SourceType};

use super::Declined;
use super::long_strings::Blanked;

pub const MAX_FILE_SIZE: u64 = 128 << 20;
pub const MAX_DEPTH: usize = 10_000;

/// The stack of a thread that may call [`with_room`].
pub const THREAD_STACK: usize = 128 << 20;

/// Each byte of input can open one level of nesting, and a level takes less stack than this.
const STACK_PER_LEVEL: usize = 4 << 10;

/// Address space only: pages are committed as they are touched.
const MAX_STACK: usize = 2 << 30;

pub fn check_size(bytes: u64) -> Result<(), Declined> {
    if bytes <= MAX_FILE_SIZE {
        return Ok(());
    }
    let message = format!(
        "The module has {} MB, and the limit is {} MB. Split it, or import it with ?url and fetch it.",
        bytes.div_ceil(1 << 20),
        MAX_FILE_SIZE >> 20
    );
    Err(message.into())
}

/// Runs `work`, which recurses over `code`, on a stack that is deep enough for it.
pub fn with_room<T: Send>(
    code: &str,
    language: SourceType,
    work: impl FnOnce() -> Result<T, Declined> + Send,
) -> Result<T, Declined> {
    check_size(code.len() as u64)?;
    let bound = if code.len() > MAX_DEPTH { Bound::of(code) } else { Bound::default() };
    // The bound takes data in a string for code.
    let blanked = (bound.levels > MAX_STACK / STACK_PER_LEVEL).then(|| Blanked::of(code));
    let without_data = blanked.as_ref().map(|it| Bound::of(&it.code));
    if let Some(Bound { position, .. }) =
        without_data.as_ref().filter(|it| it.levels > MAX_STACK / STACK_PER_LEVEL)
    {
        return Err(too_deep(code, *position));
    }
    let checked = || {
        if blanked.as_ref().is_some_and(|it| !it.is_faithful(language)) {
            return Err(too_deep(code, bound.position));
        }
        let bound = without_data.as_ref().unwrap_or(&bound);
        if bound.levels > MAX_DEPTH {
            check_depth(code, language, bound)?;
        }
        work()
    };
    let needed = code.len().saturating_mul(STACK_PER_LEVEL);
    if needed <= THREAD_STACK {
        return checked();
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(needed.min(MAX_STACK))
            .spawn_scoped(scope, checked)
            .map_err(|error| format!("no thread for a large file: {error}"))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// How deep the code can nest at most, judged without parsing it.
#[derive(Default)]
struct Bound {
    levels: usize,
    brackets: usize,
    position: usize,
}

impl Bound {
    /// Each token may nest in the one before, until its bracket closes or a comma or semicolon ends the run.
    fn of(code: &str) -> Self {
        let mut bound = Self::default();
        let (mut levels, mut outer) = (0, vec![0]);
        let mut after_word = false;
        for (position, byte) in code.bytes().enumerate() {
            let is_word = byte.is_ascii_alphanumeric() || !byte.is_ascii();
            match byte {
                b'(' | b'[' | b'{' => {
                    levels += 1;
                    outer.push(levels);
                    bound.brackets = bound.brackets.max(outer.len());
                }
                b')' | b']' | b'}' if outer.len() > 1 => levels = outer.pop().unwrap_or(0),
                b',' | b';' => levels = outer[outer.len() - 1],
                _ if is_word || (byte.is_ascii_whitespace() && !after_word) => {}
                _ => levels += 1,
            }
            after_word = is_word;
            if levels > bound.levels {
                (bound.levels, bound.position) = (levels, position);
            }
            if levels > MAX_STACK / STACK_PER_LEVEL {
                break;
            }
        }
        // A chain of `else if` nests across semicolons.
        bound.levels += memchr::memmem::find_iter(code.as_bytes(), "else").count();
        bound
    }
}

fn check_depth(code: &str, language: SourceType, bound: &Bound) -> Result<(), Declined> {
    #[derive(Default)]
    struct Gauge {
        depth: usize,
        excess: Option<u32>,
    }
    impl<'a> Visit<'a> for Gauge {
        fn enter_node(&mut self, kind: AstKind<'a>) {
            self.depth += 1;
            if self.depth > MAX_DEPTH {
                self.excess.get_or_insert(kind.span().start);
            }
        }

        fn leave_node(&mut self, _: AstKind<'a>) {
            self.depth -= 1;
        }
    }

    let allocator = Allocator::default();
    let parsed = Parser::new(&allocator, code, language).parse();
    let mut gauge = Gauge::default();
    gauge.visit_program(&parsed.program);
    match gauge.excess {
        Some(position) => Err(too_deep(code, position as usize)),
        // With no tree to measure, open brackets are all that is known.
        None if parsed.panicked && bound.brackets > MAX_DEPTH => Err(too_deep(code, bound.position)),
        None => Ok(()),
    }
}

fn too_deep(code: &str, position: usize) -> Declined {
    let message = format!(
        "The code nests more than {MAX_DEPTH} levels deep. Flatten it, or move the data into a string."
    );
    Declined::Refused { message, line: memchr::memchr_iter(b'\n', &code.as_bytes()[..position]).count() + 1 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transform::compile::{self, Options};
    use crate::transform::outline::Outline;

    fn nested(open: &str, core: &str, close: &str, times: usize) -> String {
        format!("\nx = {}{core}{}", open.repeat(times), close.repeat(times))
    }

    #[test]
    fn refuses_deep_nesting_of_any_kind_and_takes_shallow() {
        std::thread::Builder::new().stack_size(THREAD_STACK).spawn(nest_each_kind).unwrap().join().unwrap();
    }

    fn nest_each_kind() {
        for (open, core, close) in [
            ("(", "1", ")"),
            ("[", "", "]"),
            ("{a:", "1", "}"),
            ("!", "a", ""),
            ("void ", "a", ""),
            ("a=>", "1", ""),
            ("", "a", "+a"),
            ("", "a", "()"),
            ("<a>", "", "</a>"),
            ("`${", "1", "}`"),
            ("", "1;if(a)b;", "else if(a)b;"),
        ] {
            for times in [30_000, 1_000_000] {
                let outcome =
                    compile::run("/a.tsx", &nested(open, core, close, times), &Options::default(), false);
                assert!(
                    matches!(outcome, Err(Declined::Refused { line: 2, .. })),
                    "{times} of {open}{close}"
                );
            }
            assert!(
                compile::run("/a.tsx", &nested(open, core, close, 500), &Options::default(), false).is_ok(),
                "{open}{close}"
            );
        }
        assert!(matches!(Outline::of(&nested("[", "", "", 100_000)), Err(Declined::Refused { .. })));
    }

    #[test]
    fn brackets_in_a_string_are_no_nesting() {
        assert!(Outline::of(&format!("export default '{}'", "(".repeat(100_000))).is_ok());
    }

    #[test]
    fn takes_long_data_in_a_string_but_no_code_that_looks_like_one() {
        let data = "1 \\\"(".repeat(600_000);
        for quote in ['\'', '"', '`'] {
            assert!(
                Outline::of(&format!("// it's data\nexport default {quote}{data}{quote}")).is_ok(),
                "{quote}"
            );
        }
        let disguised = format!("/'/; x = {}1; /'/", "!".repeat(1_000_000));
        assert!(matches!(Outline::of(&disguised), Err(Declined::Refused { .. })));
    }
}
