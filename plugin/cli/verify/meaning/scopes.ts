// Which declaration each identifier of a module means.
import { child, children, descendants, isFunction, isNode, nameOf, type Node } from './syntax.js'

export interface Binding {
  name: string
  isTopLevel: boolean
}

const OPENS_SCOPE =
  /^(?:Program|BlockStatement|StaticBlock|SwitchStatement|For\w*Statement|CatchClause|ClassExpression)$/

function namesIn(pattern: Node | null | undefined): string[] {
  if (!pattern) return []
  if (pattern.type === 'Identifier') return [nameOf(pattern)]
  const parts = ['elements', 'properties', 'value', 'left', 'argument'].flatMap((field) => pattern[field] ?? [])
  return (parts as Node[]).flatMap(namesIn)
}

function declaredBy(node: Node): string[] {
  if (node.type === 'VariableDeclaration')
    return children(node, 'declarations').flatMap((it) => namesIn(child(it, 'id')))
  if (node.type === 'ImportDeclaration') return children(node, 'specifiers').map((it) => nameOf(child(it, 'local')))
  if (node.type.startsWith('Export')) return node['declaration'] ? declaredBy(child(node, 'declaration')) : []
  return node.type.endsWith('Declaration') ? namesIn(child(node, 'id')) : []
}

function namesOfScope(node: Node): string[] {
  const cases = children(node, 'cases').flatMap((it) => children(it, 'consequent'))
  const direct = [node['body'], node['init'], node['left'], cases].flat().filter(isNode)
  const holdsVars = isFunction(node) || node.type === 'Program' || node.type === 'StaticBlock'
  const inner = holdsVars ? [...descendants(node, (it) => !isFunction(it) && it.type !== 'StaticBlock')] : []
  return [
    ...[...children(node, 'params'), child(node, 'param')].flatMap(namesIn),
    ...[...direct, ...inner.filter(({ kind }) => kind === 'var')].flatMap(declaredBy),
  ]
}

/** A global has no binding, nor has the name of a property. */
export function bindingsIn(program: Node): Map<Node, Binding> {
  const bindings = new Map<Node, Binding>()
  type Scope = Record<string, Binding>
  const within = (outer: Scope | null, names: string[]): Scope => {
    const scope: Scope = Object.create(outer)
    for (const name of names) scope[name] = { name, isTopLevel: outer === null }
    return scope
  }

  function visit(node: Node, outer: Scope | null): void {
    if (node.type === 'Identifier') return void (outer![nameOf(node)] && bindings.set(node, outer![nameOf(node)]!))
    const named = node.type.endsWith('Expression') && node['id'] ? within(outer, namesIn(child(node, 'id'))) : outer
    const scope = isFunction(node) || OPENS_SCOPE.test(node.type) ? within(named, namesOfScope(node)) : named
    for (const [field, value] of Object.entries(node)) {
      if (/^(?:imported|exported|label|meta)$/.test(field)) continue
      if ((field === 'key' || field === 'property') && !node['computed']) continue
      for (const it of [value].flat()) if (isNode(it)) visit(it, field === 'id' ? named : scope)
    }
  }

  visit(program, null)
  return bindings
}
