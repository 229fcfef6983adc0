//! TypeScript and JSX to JavaScript.

use std::path::Path;

use oxc::allocator::Allocator;
use oxc::ast::ast::Program;
use oxc::codegen::{Codegen, CodegenOptions, CodegenReturn};
use oxc::diagnostics::Diagnostics;
use oxc::parser::{ParseOptions, Parser};
use oxc::semantic::{SemanticBuilder, Stats};
use oxc::span::SourceType;
use oxc::transformer::{EnvOptions, JsxRuntime, ReactRefreshOptions, TransformOptions, Transformer};
use oxc_resolver::CompilerOptions;
use serde::Serialize;

use super::{Declined, known, limits};

#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "lowercase"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Runtime {
    Classic,
    Automatic,
}

/// What the project's config says about JSX. A field that it leaves open is taken from the tsconfig.
#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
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
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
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
    /// A file that has JSX is then left to the host.
    pub preserves_jsx: bool,
    /// The host's oxc may be older than the addon's.
    pub early_oxc: bool,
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

    /// As a dev server's Vite has them.
    pub fn for_host(
        path: &str,
        jsx: &Jsx,
        refresh: bool,
        tsconfig: Option<&CompilerOptions>,
    ) -> Result<Self, Declined> {
        let preserves_jsx =
            jsx.runtime.is_none() && tsconfig.is_some_and(|it| it.jsx.as_deref() == Some("preserve"));
        let jsx = Jsx { runtime: jsx.runtime.or(preserves_jsx.then_some(Runtime::Automatic)), ..jsx.clone() };
        let mut options = Self { preserves_jsx, ..Self::new(path, &jsx, refresh, tsconfig)? };
        if jsx.esbuild {
            let says = |test: fn(&CompilerOptions) -> bool| tsconfig.is_some_and(test);
            if says(|it| it.preserve_value_imports.is_some() || it.imports_not_used_as_values.is_some())
                || says(|it| it.target.as_ref().is_some_and(|target| target.ends_with("2025")))
            {
                return Err("versions of esbuild read the tsconfig differently".into());
            }
            options.assign_class_fields |= tsconfig.is_none();
        }
        if !is_typescript(path) {
            options.assign_class_fields = false;
            (options.keep_unused_imports, options.inline_enums, options.legacy_decorators) =
                (false, false, false);
        }
        Ok(options)
    }

    pub(super) fn is_classic(&self) -> bool {
        self.jsx.runtime.map_or(self.jsx.esbuild, |runtime| runtime == Runtime::Classic)
    }

    pub(super) fn for_oxc(&self) -> Result<TransformOptions, Declined> {
        let mut options = TransformOptions::default();
        if !self.target.is_empty() {
            options.env = EnvOptions::from_target_list(&self.target)?;
        }
        let is_classic = self.is_classic();
        options.jsx.display_name_plugin &= !self.jsx.esbuild;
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
    };
    // In a file with no `import` or `export`, oxc would `require` the JSX runtime.
    let source_type =
        if options.jsx.esbuild { source_type.with_module(true) } else { source_type.with_unambiguous(true) };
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
    let mut program = parse(&allocator, source, source_type, &mut clean)?;
    known::check(&program, options)?;
    let mut for_oxc = options.for_oxc()?;
    // Where there is JSX, oxc keeps an unused import of `React`. esbuild does so only for the classic runtime.
    if options.jsx.esbuild && !options.is_classic() && !source.contains("@jsxRuntime") {
        for_oxc.typescript.jsx_pragma = "".into();
        for_oxc.typescript.jsx_pragma_frag = "".into();
    }
    if lower(&allocator, path, &mut program, &for_oxc, false, &mut clean)? {
        // The host serves the helpers, and they belong to its version of oxc.
        return Err("it needs runtime helpers".into());
    }
    let printed = print(&program, path, map);
    Ok((printed.code, printed.map.map(|map| map.to_json_string())))
}

pub(super) fn parse<'a>(
    allocator: &'a Allocator,
    source: &'a str,
    source_type: SourceType,
    check: &mut dyn FnMut(&Diagnostics) -> Result<(), Declined>,
) -> Result<Program<'a>, Declined> {
    let options = ParseOptions {
        allow_return_outside_function: true,
        preserve_parens: false,
        ..ParseOptions::default()
    };
    let parsed = Parser::new(allocator, source, source_type).with_options(options).parse();
    check(&parsed.diagnostics)?;
    Ok(parsed.program)
}

/// Makes the tree JavaScript, and tells whether it imports runtime helpers. `check` sees each step's diagnostics.
pub(super) fn lower<'a>(
    allocator: &'a Allocator,
    path: &str,
    program: &mut Program<'a>,
    options: &TransformOptions,
    finds_early_errors: bool,
    check: &mut dyn FnMut(&Diagnostics) -> Result<(), Declined>,
) -> Result<bool, Declined> {
    let builder = SemanticBuilder::new().with_enum_eval(true).with_check_syntax_error(finds_early_errors);
    // Its tables need room for what the transformer adds. For a small file, a guess saves a pass over the tree.
    let builder = match u16::try_from(program.source_text.len()).map(u32::from) {
        Ok(size) => builder.with_stats(Stats::new(size / 3, size / 48 + 8, size / 24 + 8, size / 12 + 8)),
        Err(_) => builder.with_excess_capacity(0.5),
    };
    let analysed = builder.build(program);
    check(&analysed.diagnostics)?;
    let scoping = analysed.semantic.into_scoping();
    let transformed =
        Transformer::new(allocator, Path::new(path), options).build_with_scoping(scoping, program);
    check(&transformed.diagnostics)?;
    #[expect(deprecated, reason = "the only way to learn that helpers are imported")]
    let needs_helpers = !transformed.helpers_used.is_empty();
    Ok(needs_helpers)
}

pub(super) fn print<'a>(program: &Program<'a>, path: &str, map: bool) -> CodegenReturn<'a> {
    let options = CodegenOptions { source_map_path: map.then(|| path.into()), ..CodegenOptions::default() };
    Codegen::new().with_options(options).build(program)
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
        assert!(compile("/a.ts", "@a class B {}", &decorators).is_err());
        let lowered = Options { target: vec!["es2016".into()], ..Options::default() };
        assert_eq!(compile("/a.ts", "async () => {}", &lowered), Err("it needs runtime helpers".into()));
    }
}
