//! Knows the later lines of a value that has no quotes around it, such as a PEM key. Its last line may end in `=`,
//! and would pass for a key: those are printed, and written into files that are committed.

/// Lines of base64 are wrapped at 64 or more characters. Few names are half as long, and few words a quarter.
const WRAPPED: usize = 32;
const LONG_WORD: usize = 16;

/// What the lines so far say of the next one.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Spill {
    #[default]
    Unlikely,
    /// After a bare value that ends as a wrapped line does.
    Possible,
    /// After a line that assigns nothing.
    Likely,
    /// Between `-----BEGIN` and `-----END`.
    Armored,
}

impl Spill {
    /// After a line whose value is `text`, which has no closed quotes.
    pub fn after(text: &str) -> Self {
        let last_word = text.rsplit(|it| !is_base64(it)).next().unwrap_or_default();
        if text.rfind("-----BEGIN") > text.rfind("-----END") {
            Self::Armored
        } else if last_word.len() >= WRAPPED || text.ends_with('\\') {
            Self::Possible
        } else {
            Self::Unlikely
        }
    }

    /// After a line that is skipped.
    pub fn after_skipping(self, line: &str) -> Self {
        let is_open = self == Self::Armored && !line.contains("-----END");
        if is_open || Self::after(line) == Self::Armored { Self::Armored } else { Self::Likely }
    }

    /// Whether `line`, which has no blanks around it, is a part of a value.
    pub fn takes(self, line: &str) -> bool {
        let (name, value) = line.split_once('=').map_or((line, None), |(name, value)| (name, Some(value)));
        let name = name.trim_end();
        if is_usual_key(name.strip_prefix("export ").unwrap_or(name)) {
            return false;
        }
        let is_armor = name.starts_with("-----BEGIN") || name.contains("-----END");
        let is_encoded = name.chars().all(is_base64);
        let Some(value) = value else {
            let is_wrapped = name.len() >= LONG_WORD && name.trim_end_matches('\\').chars().all(is_base64);
            return is_armor || is_wrapped || self == Self::Armored || (is_encoded && self == Self::Possible);
        };
        let unpadded = value.trim_start_matches('=');
        let ends_value = matches!(unpadded.trim_end_matches([',', ';']), "" | "\"" | "'" | "`" | "\\")
            || unpadded.trim_start_matches("\\n").trim_start().starts_with("-----END");
        if !is_encoded || !ends_value {
            // A URL with a query, the checksum of PGP, or several lines of base64 in one.
            let is_address = name.contains(['/', '+', '@']) && !name.contains(char::is_whitespace);
            return is_armor || is_address || (name.is_empty() && self == Self::Armored);
        }
        // Otherwise it may be a key with an empty value.
        let is_random = has_both_cases(name) && name.contains(|it: char| it.is_ascii_digit());
        unpadded != value
            || name.contains(['/', '+'])
            || name.len() >= WRAPPED
            || (is_random && name.len() >= LONG_WORD)
            || self == Self::Armored
            || (self != Self::Unlikely
                && (has_both_cases(name) || name.contains(|it: char| it.is_ascii_digit())))
            || (self == Self::Likely && name.len() % 4 == 3)
    }
}

fn is_base64(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '+' | '/' | '-' | '_')
}

fn has_both_cases(name: &str) -> bool {
    name.contains(|it: char| it.is_ascii_lowercase()) && name.contains(|it: char| it.is_ascii_uppercase())
}

/// As `DB_URL`, `db_url` or `VITE_apiUrl`.
fn is_usual_key(name: &str) -> bool {
    let is_prefix = |prefix: &str| prefix.len() >= 3 && prefix.bytes().all(|it| it.is_ascii_uppercase());
    name.split_once('_').is_some_and(|(prefix, _)| {
        is_prefix(prefix)
            || (!has_both_cases(name) && name.chars().all(|it| it.is_alphanumeric() || it == '_'))
    })
}
