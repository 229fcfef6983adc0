//! TypeScript and JSX to JavaScript.

use std::path::Path;

use oxc::allocator::Allocator;
use oxc::codegen::{Codegen, CodegenOptions};
use oxc::diagnostics::Diagnostics;
use oxc::parser::{ParseOptions, Parser};
use oxc::semantic::SemanticBuilder;
use oxc::span::SourceType;
use oxc::transformer::{EnvOptions, JsxRuntime, ReactRefreshOptions, TransformOptions, Transformer};
use oxc_resolver::CompilerOptions;
use serde::{Deserialize, Serialize};

use super::{Declined, limits};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Runtime {
    Classic,
    Automatic,
}

/// What the project's config says about JSX. A field that it leaves open is taken from the tsconfig.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Jsx {
    pub runtime: Option<Runtime>,
    pub development: bool,
    pub import_source: Option<String>,
    pub pragma: Option<String>,
    pub pragma_frag: Option<String>,
    /// The host compiles with esbuild: the default runtime is the classic one, and a tsconfig rules TypeScript alone.
    pub esbuild: bool,
}

/// Everything but the source and its path that decides the output.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Options {
    pub jsx: Jsx,
    pub refresh: bool,
    pub keep_unused_imports: bool,
    pub assign_class_fields: bool,
    pub legacy_decorators: bool,
    /// Code above an enum's declaration can then read its members.
    pub inline_enums: bool,
    pub target: Vec<String>,
    pub jsx_in_js: bool,
}

impl Options {
    pub fn new(
        path: &str,
        jsx: &Jsx,
        refresh: bool,
        tsconfig: Option<&CompilerOptions>,
    ) -> Result<Self, Declined> {
        let mut options = Self { jsx: jsx.clone(), refresh, ..Self::default() };
        options.inline_enums = jsx.esbuild || tsconfig.is_some();
        let Some(tsconfig) = tsconfig else { return Ok(options) };
        if tsconfig.verbatim_module_syntax.is_none()
            && (tsconfig.preserve_value_imports.is_some() || tsconfig.imports_not_used_as_values.is_some())
        {
            return Err("the tsconfig has preserveValueImports or importsNotUsedAsValues".into());
        }
        options.keep_unused_imports = tsconfig.verbatim_module_syntax == Some(true);
        options.legacy_decorators = tsconfig.experimental_decorators == Some(true);
        options.assign_class_fields = !tsconfig
            .use_define_for_class_fields
            .unwrap_or_else(|| has_class_fields(tsconfig.target.as_deref()));

        let jsx = &mut options.jsx;
        jsx.pragma = jsx.pragma.take().or_else(|| tsconfig.jsx_factory.clone());
        jsx.pragma_frag = jsx.pragma_frag.take().or_else(|| tsconfig.jsx_fragment_factory.clone());
        jsx.import_source = jsx.import_source.take().or_else(|| tsconfig.jsx_import_source.clone());
        match (jsx.runtime, tsconfig.jsx.as_deref()) {
            (None, Some("preserve")) if !matches!(extension(path), Some("ts" | "mts" | "cts")) => {
                return Err("the tsconfig preserves JSX".into());
            }
            (None, Some("react")) => (jsx.runtime, jsx.import_source) = (Some(Runtime::Classic), None),
            (None, Some("react-jsx")) => {
                (jsx.runtime, jsx.pragma, jsx.pragma_frag) = (Some(Runtime::Automatic), None, None);
            }
            (None, Some("react-jsxdev")) => (jsx.runtime, jsx.development) = (Some(Runtime::Automatic), true),
            _ => {}
        }
        Ok(options)
    }

    fn for_oxc(&self) -> Result<TransformOptions, Declined> {
        let mut options = TransformOptions::default();
        if !self.target.is_empty() {
            options.env = EnvOptions::from_target_list(&self.target)?;
        }
        let default = if self.jsx.esbuild { Runtime::Classic } else { Runtime::Automatic };
        let is_classic = self.jsx.runtime.unwrap_or(default) == Runtime::Classic;
        options.jsx.runtime = if is_classic { JsxRuntime::Classic } else { JsxRuntime::Automatic };
        options.jsx.development = self.jsx.development && !(is_classic && self.jsx.esbuild);
        options.jsx.import_source.clone_from(&self.jsx.import_source);
        options.jsx.pragma.clone_from(&self.jsx.pragma);
        options.jsx.pragma_frag.clone_from(&self.jsx.pragma_frag);
        options.jsx.refresh = self.refresh.then(ReactRefreshOptions::default);
        options.typescript.only_remove_type_imports = self.keep_unused_imports;
        options.typescript.remove_class_fields_without_initializer = self.assign_class_fields;
        options.assumptions.set_public_class_fields = self.assign_class_fields;
        options.typescript.optimize_enums = self.inline_enums;
        options.typescript.optimize_const_enums = self.inline_enums;
        options.decorator.legacy = self.legacy_decorators;
        Ok(options)
    }
}

fn has_class_fields(target: Option<&str>) -> bool {
    let target = target.unwrap_or_default().to_ascii_lowercase();
    target
        .strip_prefix("es")
        .is_some_and(|year| year == "next" || year.parse().is_ok_and(|year: u32| year >= 2022))
}

pub fn is_typescript(path: &str) -> bool {
    matches!(extension(path), Some("ts" | "mts" | "cts" | "tsx"))
}

fn extension(path: &str) -> Option<&str> {
    path.split('?').next()?.rsplit('.').next()
}

/// The JavaScript for `source`, with its map if wanted. The extension of `path` names the language, and JSX names
/// `path` as its origin.
pub fn run(
    path: &str,
    source: &str,
    options: &Options,
    map: bool,
) -> Result<(String, Option<String>), Declined> {
    let source_type = match extension(path) {
        Some("ts" | "mts" | "cts") => SourceType::ts(),
        Some("tsx") => SourceType::tsx(),
        Some("jsx") => SourceType::jsx(),
        Some("js" | "mjs" | "cjs") => SourceType::mjs().with_jsx(options.jsx_in_js),
        _ => return Err("the extension names no language".into()),
    }
    .with_unambiguous(true);
    limits::with_room(source, source_type, || transform(path, source, source_type, options, map))
}

fn transform(
    path: &str,
    source: &str,
    source_type: SourceType,
    options: &Options,
    map: bool,
) -> Result<(String, Option<String>), Declined> {
    let allocator = Allocator::default();
    let parse_options = ParseOptions {
        allow_return_outside_function: true,
        preserve_parens: false,
        ..ParseOptions::default()
    };
    let mut parsed = Parser::new(&allocator, source, source_type).with_options(parse_options).parse();
    clean(&parsed.diagnostics)?;
    let analysed = SemanticBuilder::new().with_enum_eval(true).build(&parsed.program);
    clean(&analysed.diagnostics)?;
    let scoping = analysed.semantic.into_scoping();
    let transformed = Transformer::new(&allocator, Path::new(path), &options.for_oxc()?)
        .build_with_scoping(scoping, &mut parsed.program);
    clean(&transformed.diagnostics)?;
    #[expect(deprecated, reason = "the only way to learn that helpers are imported")]
    if !transformed.helpers_used.is_empty() {
        // The host serves the helpers, and they belong to its version of oxc.
        return Err("it needs runtime helpers".into());
    }
    let printed = Codegen::new()
        .with_options(CodegenOptions {
            source_map_path: map.then(|| path.into()),
            ..CodegenOptions::default()
        })
        .build(&parsed.program);
    Ok((printed.code, printed.map.map(|map| map.to_json_string())))
}

pub(super) fn clean(diagnostics: &Diagnostics) -> Result<(), Declined> {
    diagnostics.first().map_or(Ok(()), |first| Err(first.to_string().into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compile(path: &str, source: &str, options: &Options) -> Result<String, Declined> {
        run(path, source, options, false).map(|(code, _)| code)
    }

    fn with_tsconfig(json: &str) -> Result<Options, Declined> {
        Options::new("/a.tsx", &Jsx::default(), false, Some(&serde_json::from_str(json).unwrap()))
    }

    #[test]
    fn follows_the_tsconfig() {
        for (tsconfig, path, source, expected) in [
            ("{}", "/a.ts", "import { A } from 'a'; let a: A", "let a;\nexport {};\n"),
            (
                r#"{"verbatimModuleSyntax":true}"#,
                "/a.ts",
                "import { A } from 'a'",
                "import { A } from \"a\";\n",
            ),
            (r#"{"target":"ES2022"}"#, "/a.ts", "class A { b: 1 }", "class A {\n\tb;\n}\n"),
            (r#"{"target":"ES2020"}"#, "/a.ts", "class A { b: 1 }", "class A {}\n"),
            (r#"{"jsx":"react","jsxFactory":"h"}"#, "/a.tsx", "<b />", "/* @__PURE__ */ h(\"b\", null);\n"),
        ] {
            assert_eq!(
                compile(path, source, &with_tsconfig(tsconfig).unwrap()).unwrap(),
                expected,
                "{tsconfig}"
            );
        }
    }

    #[test]
    fn declines_what_the_host_must_do_or_report() {
        assert!(compile("/a.ts", "let a = ;", &Options::default()).is_err());
        assert!(with_tsconfig(r#"{"jsx":"preserve"}"#).is_err());
        let preserves = serde_json::from_str(r#"{"jsx":"preserve"}"#).unwrap();
        assert!(Options::new("/a.ts", &Jsx::default(), false, Some(&preserves)).is_ok());
        let decorators = with_tsconfig(r#"{"experimentalDecorators":true}"#).unwrap();
        assert_eq!(compile("/a.ts", "@a class B {}", &decorators), Err("it needs runtime helpers".into()));
    }
}
