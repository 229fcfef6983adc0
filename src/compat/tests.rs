use oxc::allocator::Allocator;
use oxc::parser::Parser;
use oxc::span::SourceType;
use oxc_sourcemap::SourceMap;

use super::idiom::{Format, Kind, When};
use super::{RewriteOptions, Target, rewrite, scan};

fn options(target: Target) -> RewriteOptions {
    let constants = [("process.env", "{}"), ("process.env.NODE_ENV", "\"development\""), ("DEBUG", "false")];
    RewriteOptions {
        target,
        provide: [("$".into(), vec!["jquery".into()])].into(),
        constants: constants.into_iter().map(|(name, json)| (name.into(), json.into())).collect(),
        defined: ["KEY", "SITE", "SITE.name"].map(Into::into).into(),
        jsx_names: vec!["React".into()],
    }
}

fn rewritten(id: &str, source: &str, target: Target) -> String {
    rewrite(id, source, &options(target)).unwrap().edits.apply(source)
}

#[test]
fn leaves_local_names_strings_and_comments_alone() {
    for source in [
        "export const f = (require) => require('./a')",
        "const process = { env: {} }; export default process.env.A",
        "import $ from 'cash'; $('p')",
        "export function f(module) { return module.hot }",
        "export default 'require(\"./a\")' // process.env.A",
        "export default (it) => [it.require('./a'), it.process.env.A, /require.context()/]",
        "export default <p>require('./a') process.env.A</p>",
    ] {
        assert_eq!(rewritten("a.js", source, Target::Browser), source);
    }
}

#[test]
fn tells_when_a_require_runs() {
    for (source, expected) in [
        ("const a = require('a')", When::First),
        ("if (process.env.NODE_ENV === 'development') require('a')", When::First),
        ("setUp(); require('a')", When::Top),
        ("if (window.wanted) require('a')", When::Top),
        ("try { require('a') } catch {}", When::Top),
        ("const f = () => require('a')", When::Later),
        ("class A { b = require('a') }", When::Later),
        ("require.ensure([], (require) => require('a'))", When::Ensured),
        ("require(['a'], use)", When::Async),
        ("if (process.env.NODE_ENV !== 'development') require('a')", When::Never),
        ("DEBUG && require('a')", When::Never),
        ("const f = () => process.env.UNSET ? require('a') : 0", When::Never),
    ] {
        let idioms = scan("a.js", source, &options(Target::Browser)).unwrap().idioms;
        let found = idioms.iter().find_map(|idiom| match idiom.kind {
            Kind::Require { when, .. } => Some(when),
            _ => None,
        });
        assert_eq!(found, Some(expected), "{source}");
    }
}

#[test]
fn tells_the_format_and_the_exports() {
    for (source, format, names) in [
        ("export default typeof exports", Format::Module, ""),
        ("run()", Format::Script, ""),
        ("exports.a = 1; module.exports.b = 2", Format::CommonJs, "a b"),
        ("module.exports = { a, 'b-c': 1 }", Format::CommonJs, "a b-c"),
        ("const all = { a: 1 }; all.b = 2; module.exports = all", Format::CommonJs, "a b"),
        ("import a from 'a'; module.exports = { a }", Format::Mixed, "a"),
    ] {
        let found = scan("a.js", source, &options(Target::Browser)).unwrap();
        let listed = found.exports.names.into_iter().collect::<Vec<_>>().join(" ");
        assert_eq!((found.format, listed.as_str()), (format, names), "{source}");
    }
}

const IDIOMS: [&str; 24] = [
    "const a = require(\n'./a'\n)",
    "f()\nrequire('./a')",
    "f()\n;[1].map(() => require('./a').b)",
    "const a = new (require('./a'))()",
    "f(); const a = new (require('./a').B)()",
    "const a = require(b ? './a' : `./c/${require('./d')}.js`)",
    "const a = require.context(\n'./a', true, /\\.js$/\n)",
    "require(['./a', `./b/${c}`], use)",
    "require.ensure([], function (require) { require('./a') }, 'name')",
    "const a = import(`./a/${process.env.B}.js`)",
    "const a = import(/* webpackIgnore: true */ url)",
    "const a = { require, $ }",
    "const { A, B: b = require('./b') } = process.env",
    "const a = [process.env['A'], process?.env?.B, process.env[c], process.env.NODE_ENV]",
    "if (module.hot) { module.hot.accept(); module.hot.dispose(f) }",
    "module.exports = require('./a') // end",
    "#!/usr/bin/env node\nexports.a = $",
    "#!/usr/bin/env node\nrequire('./a')(module, $)",
    "#!/usr/bin/env node\n/** @jsx h */\nuse(<p>{$}</p>)",
    "import a, { b, /* c */ d } from './a'\nd()",
    "import a, { ReactComponent as A } from './a.svg'\nuse(a, <A />)",
    "export { ReactComponent as A, default } from './a.svg'",
    "import a from '!!raw-loader!./a.txt'\nuse('é😀', a, require('./b'))",
    "/** @jsx h */\nuse(<p>{$}</p>)",
];

#[test]
fn gives_code_that_parses_and_keeps_each_line_in_place() {
    let forms =
        [("a.js", Target::Browser), ("a.js?commonjs-body", Target::Browser), ("a.js", Target::Bundler)];
    for (idiom, (id, target)) in IDIOMS.iter().flat_map(|idiom| forms.map(|form| (idiom, form))) {
        for newline in ["\n", "\r\n"] {
            let source = format!("{idiom}\nmarker()").replace('\n', newline);
            let code = rewritten(id, &source, target);
            let allocator = Allocator::default();
            let parsed = Parser::new(&allocator, &code, SourceType::mjs().with_jsx(true)).parse();
            assert!(parsed.diagnostics.is_empty(), "{source}\ngave\n{code}");
            // The body of a CommonJS file is a module of its own.
            if !code.starts_with("import __preheat_load") {
                let line_in = |text: &str| text.lines().position(|line| line.contains("marker()"));
                assert_eq!(line_in(&code), line_in(&source), "{code}");
            }
        }
    }
}

#[test]
fn prints_no_value_of_a_variable() {
    let mut options = options(Target::Browser);
    options.constants.insert("process.env.KEY".into(), "\"its-value\"".into());
    let source = "export default process.env.KEY && require('./a')";
    let code = rewrite("a.js", source, &options).unwrap().edits.apply(source);
    assert!(code.contains("KEY") && !code.contains("its-value"), "{code}");
}

#[test]
fn maps_a_column_after_a_rewrite_to_its_source() {
    let source = "\nuse('é😀', require('./a'), marker)";
    let edits = rewrite("a.js", source, &options(Target::Browser)).unwrap().edits;
    let column_in = |text: &str| {
        let before = text.lines().nth(1).unwrap().split("marker").next().unwrap();
        u32::try_from(before.encode_utf16().count()).unwrap()
    };
    let (json, moved) = (edits.source_map("a.js", source), column_in(&edits.apply(source)));
    let map = SourceMap::from_json_string(&json).unwrap();
    let token = map.get_tokens().find(|it| (it.get_dst_line(), it.get_dst_col()) == (1, moved)).unwrap();
    assert_ne!(moved, column_in(source));
    assert_eq!((token.get_src_line(), token.get_src_col()), (1, column_in(source)));
}

#[test]
fn names_the_place_of_what_it_cannot_rewrite() {
    for (source, line, words) in [
        ("\nimport a from 'coffee-loader!./a'\na()", 2, "coffee-loader has no equivalent"),
        ("\n\nrequire.context(folder)", 3, "must be literals"),
        ("\nconst = 1", 2, "Unexpected token"),
    ] {
        let fault = rewrite("a.js", source, &options(Target::Browser)).unwrap_err();
        assert!(fault.line == line && fault.message.contains(words), "{fault:?}");
    }
}

#[test]
fn asks_for_just_the_defined_values_that_can_be_read() {
    let source = "export default [SITE.name.length, (KEY) => KEY, DEBUG && [KEY, { KEY }]]";
    let code = rewritten("a.js", source, Target::Browser);
    assert!(
        code.starts_with(
            "export default [__preheat_0``.value.length, (KEY) => KEY, DEBUG && [KEY, { KEY }]]"
        )
    );
    assert_eq!(code.matches("import ").count(), 1);
    assert!(code.contains("SITE.name"));
    assert!(rewritten("a.js", "f({ KEY })", Target::Browser).starts_with("f({ KEY: __preheat_0``.value })"));
    assert_eq!(rewritten("a.js?worker_file&type=classic", "f({ KEY })", Target::Browser), "f({ KEY })");
}
