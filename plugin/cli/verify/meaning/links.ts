// A module's imports and lists of exports, apart from where they stand and how names are taken from CommonJS.
import type { Binding } from './scopes.js'
import { child, children, nameOf, type Node } from './syntax.js'

const GENERATED = /^(?:__vite__cjs(?:Import|Export)|__p\$\d)/
/** Each compiler puts the imports of these in another place. */
const JSX_NAMES = /^(?:jsx|jsxs|jsxDEV|Fragment|createElement)$/

export const withoutVersions = (text: string): string => text.replace(/([?&])(?:v=[\da-f]{8}|t=\d{13})\b/g, '$1v')

export interface Links {
  /** What each imported binding is, as `name from source`. */
  origins: Map<Binding, string>
  /** What it loads, in order, and then what it exports. */
  lines: string[]
  /** The statements that these say all about. */
  covered: Set<Node>
}

export function linksOf(program: Node, code: string, bindings: Map<Node, Binding>): Links {
  const origins = new Map<Binding, string>()
  const covered = new Set<Node>()
  const loads: { source: string; names: string[] }[] = []
  const wholes = new Map<string, (typeof loads)[number]>()
  const body = children(program, 'body')

  for (const node of body.filter(({ type, source }) => source && type !== 'ExpressionStatement')) {
    const load = { source: withoutVersions(nameOf(child(node, 'source'))), names: [] as string[] }
    loads.push(load)
    if (node.type !== 'ImportDeclaration') continue
    covered.add(node)
    for (const specifier of children(node, 'specifiers')) {
      const local = child(specifier, 'local')
      const { type, imported } = specifier
      const name = imported ? nameOf(imported as Node) : type === 'ImportDefaultSpecifier' ? 'default' : '*'
      origins.set(bindings.get(local)!, `${name} from ${load.source}`)
      if (GENERATED.test(nameOf(local))) wholes.set(nameOf(local), load)
      else load.names.push(name)
    }
  }

  for (const node of wholes.size > 0 ? body.filter(({ type }) => type === 'VariableDeclaration') : []) {
    const [declaration] = children(node, 'declarations') as [Node]
    const text = code.slice(declaration.start, declaration.end).replace(/^[^=]*=/, '')
    const load = wholes.get(/(?:__vite__cjsImport|__p\$)[\w$]+/.exec(text)?.[0] ?? '')
    if (!load) continue
    const isDefault = text.includes('__esModule')
    const name = text.includes('Array.isArray')
      ? '*'
      : (/\["(.*)"\]/.exec(text)?.[1] ?? (isDefault ? 'default' : 'module.exports'))
    origins.set(bindings.get(child(declaration, 'id'))!, `${name} from ${load.source}`)
    load.names.push(name)
    covered.add(node)
  }

  const exports: string[] = []
  const originOf = (local: Node): string => origins.get(bindings.get(local)!) ?? nameOf(local)
  for (const node of body) {
    const declaration = child(node, 'declaration')
    if (node.type === 'ExportNamedDeclaration' && !declaration && !node['source'])
      exports.push(
        ...children(node, 'specifiers').map(
          (it) => `${nameOf(child(it, 'exported'))} = ${originOf(child(it, 'local'))}`,
        ),
      )
    else if (node.type === 'ExportDefaultDeclaration' && GENERATED.test(nameOf(declaration)))
      exports.push(`default = ${originOf(declaration)}`)
    else continue
    covered.add(node)
  }

  const isForJsx = ({ names }: (typeof loads)[number]): boolean =>
    names.length > 0 && names.every((it) => JSX_NAMES.test(it))
  const sources = [
    ...loads.filter((it) => !isForJsx(it)),
    ...loads.filter(isForJsx).toSorted((a, b) => (a.source < b.source ? -1 : 1)),
  ]
  const lines = [
    ...new Set(sources.map(({ source }) => `import '${source}'`)),
    ...exports.toSorted().map((it) => `export ${it}`),
  ]
  return { origins, lines, covered }
}
