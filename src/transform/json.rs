//! JSON to a module.

use std::fmt::Write;

use oxc::syntax::{identifier::is_identifier_name, keyword::is_reserved_keyword_or_global_object};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Declined, quote};

/// Past this many bytes, `JSON.parse` is faster than a literal.
const LARGE: usize = 10_000;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Options {
    pub named_exports: bool,
    /// `None` decides by size.
    pub stringify: Option<bool>,
}

pub fn to_module(source: &str, options: Options) -> Result<String, Declined> {
    let source = source.strip_prefix('\u{feff}').unwrap_or(source);
    let value: Value = serde_json::from_str(source).map_err(|error| error.to_string())?;
    match &value {
        Value::Object(members) if options.named_exports => {
            let (mut code, mut properties) = (String::new(), Vec::new());
            for (key, member) in members {
                let mut literal = member.to_string();
                if member.is_object() && literal.len() > LARGE {
                    literal = parse_call(&literal);
                }
                if can_be_declared(key) {
                    let _ = writeln!(code, "export const {key} = {literal};");
                    properties.push(format!("\n  {key}"));
                } else {
                    properties.push(format!("\n  {}: {literal}", quote(key)));
                }
            }
            Ok(format!("{code}export default {{{}\n}};", properties.join(",")))
        }
        _ if options.stringify.unwrap_or(source.len() > LARGE) => {
            Ok(format!("export default {}", parse_call(source)))
        }
        _ => Ok(format!("export default {value};\n")),
    }
}

fn parse_call(json: &str) -> String {
    format!("/*#__PURE__*/ JSON.parse({})", quote(json))
}

fn can_be_declared(name: &str) -> bool {
    is_identifier_name(name)
        && !is_reserved_keyword_or_global_object(name)
        && !matches!(name, "eval" | "arguments")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exports_the_keys_that_can_be_declared() {
        let options = Options { named_exports: true, stringify: None };
        assert_eq!(
            to_module("\u{feff}{\"a\":1,\"b-c\":[2],\"class\":3}", options).unwrap(),
            "export const a = 1;\nexport default {\n  a,\n  \"b-c\": [2],\n  \"class\": 3\n};"
        );
        assert_eq!(to_module("[1]", options).unwrap(), "export default [1];\n");
        assert!(to_module("{,}", options).is_err());
    }
}
