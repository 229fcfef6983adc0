// What a served module means, apart from its form: layout, comments, quotes, and the way in which names are
// taken from a CommonJS dependency.
import { parseAst } from 'vite'

interface Node {
  type: string
  start: number
  end: number
  [field: string]: unknown
}

export interface Statement {
  meaning: string
  /** For the user. */
  text: string
}

const GENERATED = /__vite__cjs(?:Import|Export)|__p\$\d/
const FORM = new Set(['start', 'end', 'range', 'raw', 'shorthand'])

const isNode = (value: unknown): value is Node => typeof value === 'object' && value !== null && 'type' in value
const child = (node: Node, field: string): Node => node[field] as Node
const children = (node: Node, field: string): Node[] => node[field] as Node[]

export function statementsOf(code: string): Statement[] {
  let body: Node[]
  try {
    body = parseAst(code).body as unknown as Node[]
  } catch {
    return code.split('\n').map((line) => ({ meaning: line, text: line }))
  }
  const textOf = (node: Node): string => code.slice(node.start, node.end)

  function reduce(field: string, value: unknown): unknown {
    if (FORM.has(field)) return undefined
    if (typeof value === 'bigint') return `${value}n`
    if (typeof value === 'string') return value.replace(/([?&])v=[\da-f]{8}\b/g, '$1v')
    if (Array.isArray(value)) return value.filter((item) => !isNode(item) || item.type !== 'EmptyStatement')
    if (!isNode(value)) return value
    if (value.type === 'ParenthesizedExpression') return reduce('', value['expression'])
    // Versions of oxc differ in which elements they give a place in the source.
    if (value.type === 'CallExpression' && child(value, 'callee')['name'] === '_jsxDEV')
      return { ...value, arguments: children(value, 'arguments').slice(0, 4) }
    if (value.type === 'CallExpression' && /^import\("[^"]*"\)\.then\(m ?=>[^]*Array\.isArray/.test(textOf(value))) {
      const inner = child(child(value, 'callee'), 'object')
      if (inner?.type === 'ImportExpression') return { ...inner, interop: true }
    }
    return value
  }

  const statements: Statement[] = []
  const interop: string[] = []
  for (const node of body.filter(({ type }) => type !== 'EmptyStatement')) {
    const text = textOf(node)
    if (!GENERATED.test(text)) {
      const isBareImport = node.type === 'ImportDeclaration' && children(node, 'specifiers').length === 0
      statements.push({ meaning: JSON.stringify(isBareImport ? child(node, 'source') : node, reduce), text })
    } else if (node.type === 'ImportDeclaration') {
      statements.push({ meaning: JSON.stringify(child(node, 'source'), reduce), text })
    } else if (node.type === 'VariableDeclaration') {
      const [declaration] = children(node, 'declarations')
      const name = textOf(child(declaration!, 'id'))
      const read = /Array\.isArray/.test(text)
        ? '*'
        : (/\[(".*")\]/.exec(text)?.[1] ?? (/__esModule/.test(text) ? 'default' : 'exports'))
      interop.push(`${GENERATED.test(name) ? 'export' : name} = ${read}`)
    } else {
      const exported =
        node.type === 'ExportDefaultDeclaration' ? [] : children(node, 'specifiers').map((it) => child(it, 'exported'))
      interop.push(
        ...(exported.length > 0
          ? exported.map((name) => `export ${name['name'] ?? name['value']}`)
          : ['export default']),
      )
    }
  }
  const names = interop.toSorted().join(', ')
  return [...statements, { meaning: names, text: `from CommonJS: ${names}` }]
}
