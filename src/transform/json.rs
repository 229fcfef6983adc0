//! JSON to a module.

use std::fmt::Write;

use oxc::syntax::{identifier::is_identifier_name, keyword::is_reserved_keyword_or_global_object};
use rustc_hash::FxHashSet;
use serde::Serialize;
use serde_json::Value;

use super::{Declined, quote};

/// Past this many bytes, `JSON.parse` is faster than a literal.
const LARGE: usize = 10_000;

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug, Clone, Copy, Serialize)]
pub struct JsonOptions {
    pub named_exports: bool,
    /// `None` decides by size.
    pub stringify: Option<bool>,
    /// The host is Vite 6 or 7, which export fewer names.
    pub esbuild: bool,
}

/// Vite 6 and 7 export no key that is one of these.
const GLOBALS: &str = "Array ArrayBuffer Boolean DataView Date Error EvalError Float32Array Float64Array Function
    Generator GeneratorFunction Infinity Int16Array Int32Array Int8Array InternalError Intl JSON Map Math NaN Number
    Object Promise Proxy RangeError ReferenceError Reflect RegExp SIMD Set String Symbol SyntaxError TypeError URIError
    Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakSet decodeURI decodeURIComponent encodeURI
    encodeURIComponent escape isFinite isNaN parseFloat parseInt undefined unescape uneval";

pub fn to_module(source: &str, options: JsonOptions) -> Result<String, Declined> {
    let (source, value) = parse(source)?;
    Ok(print(source, &value, options))
}

/// The same, unless a literal and `JSON.parse` would give different values, for each Vite has its own mix of the two.
pub fn for_host(source: &str, options: JsonOptions) -> Result<String, Declined> {
    let (source, value) = parse(source)?;
    if !is_plain(&value) || (!options.esbuild && value.get("JSON").is_some()) {
        return Err("it has a key __proto__ or JSON, or a -0".into());
    }
    Ok(print(source, &value, options))
}

fn is_plain(value: &Value) -> bool {
    match value {
        Value::Object(members) => !members.contains_key("__proto__") && members.values().all(is_plain),
        Value::Array(items) => items.iter().all(is_plain),
        other => other.as_f64().is_none_or(|number| number != 0.0 || number.is_sign_positive()),
    }
}

fn parse(source: &str) -> Result<(&str, Value), Declined> {
    let source = source.strip_prefix('\u{feff}').unwrap_or(source);
    Ok((source, serde_json::from_str(source).map_err(|error| error.to_string())?))
}

fn print(source: &str, value: &Value, options: JsonOptions) -> String {
    match value {
        Value::Object(members) if options.named_exports => {
            let (mut code, mut properties) = (String::new(), Vec::new());
            let hides_json = !options.esbuild && members.contains_key("JSON");
            let globals: FxHashSet<_> =
                GLOBALS.split_ascii_whitespace().filter(|_| options.esbuild).collect();
            let is_exported = |key: &str| {
                let is_global_this = options.esbuild && key == "globalThis";
                (can_be_declared(key) || is_global_this)
                    && (!options.esbuild || key.is_ascii())
                    && !globals.contains(key)
            };
            for (key, member) in members {
                let mut literal = member.to_string();
                if member.is_object() && literal.len() > LARGE && !hides_json {
                    literal = parse_call(&literal);
                }
                if is_exported(key) {
                    let _ = writeln!(code, "export const {key} = {literal};");
                    properties.push(format!("\n  {key}"));
                } else {
                    properties.push(format!("\n  {}: {literal}", quote(key)));
                }
            }
            format!("{code}export default {{{}\n}};", properties.join(","))
        }
        _ if options.stringify.unwrap_or(source.len() > LARGE) => {
            format!("export default {}", parse_call(source))
        }
        _ => format!("export default {value};\n"),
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
        let options = JsonOptions { named_exports: true, stringify: None, esbuild: false };
        assert_eq!(
            to_module("\u{feff}{\"a\":1,\"b-c\":[2],\"class\":3}", options).unwrap(),
            "export const a = 1;\nexport default {\n  a,\n  \"b-c\": [2],\n  \"class\": 3\n};"
        );
        assert_eq!(to_module("[1]", options).unwrap(), "export default [1];\n");
        assert!(to_module("{,}", options).is_err());
    }
}
