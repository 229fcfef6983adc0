// Runs what Vite has made of a sample, so that a probe compares what the code does and not how it is printed.
import { compileFunction, createContext, type Context } from 'node:vm'

const IMPORT = /\bimport\s*(?:([\w$\s,*{}]+?)\s*from\s*)?(["'])(.*?)\2;?/g

/** It has the language's own globals, and no others. */
let context: Context | undefined

export interface Evaluated {
  /** Its specifiers, the static ones first. */
  imports: string[]
  exports: Record<string, unknown>
}

/** A pattern that takes from a namespace what the clause of an import does. */
function bindings(clause: string, namespace: string): string {
  const [, first, all, named] = /^([\w$]+)?[\s,]*(?:\*\s*as\s+([\w$]+)|(\{[^]*\}))?$/.exec(clause) ?? []
  const patterns = [first && `{ default: ${first} }`, all, named?.replace(/\s+as\s+/g, ': ')]
  return patterns.map((pattern) => (pattern ? `const ${pattern} = ${namespace};` : '')).join('')
}

/**
 * It knows only the syntax of the samples. Code that uses a global which is not in `globals` throws, and one that
 * sets a global exports it, so nothing that Vite adds goes unseen.
 */
export async function evaluate(
  code: string,
  namespaceOf: (specifier: string) => object = () => ({}),
  globals: object = {},
): Promise<Evaluated> {
  const imports: string[] = []
  const head: string[] = []
  const body = code
    .replace(IMPORT, (_, clause: string | undefined, __, specifier: string) => {
      head.push(`$load(${JSON.stringify(specifier)});`, bindings(clause ?? '', `$peek(${JSON.stringify(specifier)})`))
      return ''
    })
    .replace(/\bimport\s*\(/g, '$import(')
    .replace(/\bimport\.meta\b/g, '$meta')
    .replace(/\bexport\s+default\b/g, '$exports.default =')
    .replace(/\bexport\s+const\s+([\w$]+)/g, 'const $1 = $exports.$1')
  const $load = (specifier: string): object => (imports.push(specifier), namespaceOf(specifier))
  const $import = async (specifier: string): Promise<object> => $load(specifier)
  const given = {
    ...globals,
    globalThis: {},
    console: undefined,
    $load,
    $import,
    $peek: namespaceOf,
    $meta: {},
    $exports: {},
  }
  const parsingContext = (context ??= createContext())
  const text = `'use strict'; return (async () => { ${head.join('')}\n${body}\n})()`
  await compileFunction(text, Object.keys(given), { parsingContext })(...Object.values(given))
  const added = Object.keys(given.globalThis)
  const exports = { ...given.$exports, ...Object.fromEntries(added.map((name) => [name, 'a global'])) }
  // Objects of another context are equal to none of this one.
  return { imports, exports: JSON.parse(JSON.stringify(exports)) }
}
