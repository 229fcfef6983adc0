//! A value as a flat list of steps, so that no nesting of `${…}` needs recursion.

#[derive(Debug, Clone, Copy)]
pub enum Step<'a> {
    Text(&'a str),
    /// `$NAME`.
    Bare(&'a str),
    /// `${`. What is written from here to the matching `Look` is a name.
    Open,
    Look(Form),
}

#[derive(Debug, Clone, Copy)]
pub enum Form {
    /// `${NAME}`.
    Value,
    /// `${NAME:-text}` or `${NAME-text}`. The text runs up to the step `end`.
    Default { end: usize },
    /// `${NAME:+text}` or `${NAME+text}`.
    Alternative { end: usize },
}

/// A `${` whose `}` has not come yet. Until it does, its steps are text.
struct Brace {
    open: usize,
    /// The operator's step, and whether it has a minus.
    operator: Option<(usize, bool)>,
}

pub fn steps(value: &str) -> Vec<Step<'_>> {
    let mut steps = Vec::new();
    let mut braces: Vec<Brace> = Vec::new();
    let mut rest = value;
    while !rest.is_empty() {
        let unsplit = braces.last_mut().filter(|brace| brace.operator.is_none());
        let (step, length) = match (rest.as_bytes(), unsplit) {
            ([b'\\', b'$', ..], _) => (Step::Text("$"), 2),
            ([b'$', b'{', next, ..], _) if *next != b'}' => {
                braces.push(Brace { open: steps.len(), operator: None });
                (Step::Text("${"), 2)
            }
            ([b'$', b'A'..=b'Z' | b'a'..=b'z' | b'_', ..], _) => {
                let name = rest[1..].split(|next: char| !next.is_ascii_alphanumeric() && next != '_').next();
                let name = name.unwrap_or_default();
                (Step::Bare(name), name.len() + 1)
            }
            ([b':', sign @ (b'-' | b'+'), ..] | [sign @ (b'-' | b'+'), ..], Some(brace)) => {
                brace.operator = Some((steps.len(), *sign == b'-'));
                let length = if rest.starts_with(':') { 2 } else { 1 };
                (Step::Text(&rest[..length]), length)
            }
            ([b'{', ..], _) => {
                // As in Vite, a reference cannot hold a plain brace.
                braces.clear();
                (Step::Text("{"), 1)
            }
            ([b'}', ..], _) => (braces.pop().map_or(Step::Text("}"), |brace| close(&brace, &mut steps)), 1),
            (bytes, _) => {
                let plain = bytes[1..].iter().position(|byte| b"\\${}:-+".contains(byte));
                let length = plain.map_or(rest.len(), |count| count + 1);
                (Step::Text(&rest[..length]), length)
            }
        };
        steps.push(step);
        rest = &rest[length..];
    }
    steps
}

/// Turns the brace's steps into a reference, and gives the step for its `}`.
fn close<'a>(brace: &Brace, steps: &mut [Step<'a>]) -> Step<'a> {
    steps[brace.open] = Step::Open;
    let Some((operator, is_default)) = brace.operator else { return Step::Look(Form::Value) };
    let end = steps.len();
    steps[operator] = Step::Look(if is_default { Form::Default { end } } else { Form::Alternative { end } });
    Step::Text("")
}
