//! Aliases with the rules of `String.prototype.replace`: the first that matches wins.

use std::borrow::Cow;

use regress::{Match, Regex};

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug)]
pub struct AliasOptions {
    pub find: String,
    /// Given when `find` is a regular expression.
    pub flags: Option<String>,
    /// `None` when only the host can apply it.
    pub replacement: Option<String>,
}

pub struct Aliases(Vec<(Pattern, Option<String>)>);

enum Pattern {
    Prefix(String),
    Regex(Regex),
    /// It could match anything.
    Unknown,
}

impl Aliases {
    pub fn new(options: &[AliasOptions]) -> Self {
        let aliases = options.iter().map(|AliasOptions { find, flags, replacement }| {
            let pattern = match flags.as_deref() {
                None => Pattern::Prefix(find.clone()),
                Some(flags) => Regex::with_flags(find, flags).map_or(Pattern::Unknown, Pattern::Regex),
            };
            let stateful = flags.as_deref().is_some_and(|flags| flags.contains(['g', 'y']));
            let is_template = |text: &str| ["$$", "$&", "$`", "$'"].iter().any(|it| text.contains(it));
            (pattern, replacement.clone().filter(|text| !stateful && !is_template(text)))
        });
        Self(aliases.collect())
    }

    /// Borrowed when no alias matches, and `None` when only the host knows.
    pub fn apply<'a>(&self, specifier: &'a str) -> Option<Cow<'a, str>> {
        for (pattern, replacement) in &self.0 {
            match pattern {
                Pattern::Prefix(prefix) => {
                    if let Some(rest) =
                        specifier.strip_prefix(prefix).filter(|it| it.is_empty() || it.starts_with('/'))
                    {
                        return Some(format!("{}{rest}", replacement.as_ref()?).into());
                    }
                }
                Pattern::Regex(regex) => {
                    if let Some(found) = regex.find(specifier) {
                        return expand(specifier, &found, replacement.as_ref()?).map(Cow::Owned);
                    }
                }
                Pattern::Unknown => return None,
            }
        }
        Some(specifier.into())
    }
}

/// Knows `$1` to `$9`, and leaves every other `$` to the host.
fn expand(specifier: &str, found: &Match, replacement: &str) -> Option<String> {
    let mut pieces = replacement.split('$');
    let mut out = format!("{}{}", &specifier[..found.start()], pieces.next()?);
    for piece in pieces {
        let digits = piece.bytes().take_while(u8::is_ascii_digit).count();
        let group =
            piece[..digits].parse().ok().filter(|n| digits == 1 && (1..=found.captures.len()).contains(n))?;
        out.push_str(found.group(group).map_or("", |range| &specifier[range]));
        out.push_str(&piece[1..]);
    }
    Some(out + &specifier[found.end()..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn applies_the_first_match_or_leaves_it_to_the_host() {
        let alias = |find: &str, flags: Option<&str>, replacement: Option<&str>| AliasOptions {
            find: find.into(),
            flags: flags.map(Into::into),
            replacement: replacement.map(Into::into),
        };
        let aliases = Aliases::new(&[
            alias("@", None, Some("/src")),
            alias(r"^~(\w+)", Some(""), Some("/lib/$1/src")),
            alias("^named", Some(""), Some("$<name>")),
            alias("custom", None, None),
        ]);
        for (specifier, expected) in [
            ("@/a", Some("/src/a")),
            ("@scope/a", Some("@scope/a")),
            ("~ui/b", Some("/lib/ui/src/b")),
            ("named", None),
            ("custom/c", None),
        ] {
            assert_eq!(aliases.apply(specifier).as_deref(), expected);
        }
    }
}
