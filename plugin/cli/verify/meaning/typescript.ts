// Enums and namespaces, which each compiler turns into another function that is called at once.
import type { Binding } from './scopes.js'
import { child, children, descendants, isFunction, nameOf, type Node } from './syntax.js'

/** The function that fills one block of an enum or a namespace. */
export interface Block {
  /** The variable that it fills. */
  owner: Binding
  parameter: Node
  statements: Node[]
  /** The initializer of each member, if it is an enum. */
  members: [name: string, value: Node][] | undefined
}

const isAssignment = (node: Node | undefined): boolean =>
  node?.type === 'AssignmentExpression' && node['operator'] === '='
const isEmptyObject = (node: Node): boolean =>
  node.type === 'ObjectExpression' && children(node, 'properties').length === 0

/** `{}`, `A || {}`, `A || (A = {})` and the like. */
const makesObject = (node: Node): boolean =>
  isAssignment(node) || node['operator'] === '||' ? makesObject(child(node, 'right')) : isEmptyObject(node)

/** `A['b'] = 'c'`, or `A[A['b'] = 1] = 'b'`. */
function memberOf(statement: Node, parameter: string): [string, Node] | undefined {
  const outer = child(statement, 'expression')
  const target = isAssignment(outer) ? child(outer, 'left') : undefined
  if (!target?.['computed'] || nameOf(child(target, 'object')) !== parameter) return undefined
  const key = child(target, 'property')
  if (key.type === 'Literal') return [nameOf(key), child(outer, 'right')]
  return isAssignment(key) ? [nameOf(child(outer, 'right')), child(key, 'right')] : undefined
}

/** By the statement that holds each. */
export function blocksIn(program: Node, bindings: Map<Node, Binding>): Map<Node, Block> {
  const blocks = new Map<Node, Block>()
  for (const node of descendants(program)) {
    const [declarator, another] = children(node, 'declarations')
    const holder =
      node.type === 'ExpressionStatement' ? child(node, 'expression') : declarator && child(declarator, 'init')
    const call = isAssignment(holder) ? child(holder!, 'right') : holder
    if (another || call?.type !== 'CallExpression') continue
    const [callee, [argument]] = [child(call, 'callee'), children(call, 'arguments')]
    const [parameter, second] = children(callee, 'params')
    if (!isFunction(callee) || parameter?.type !== 'Identifier' || second || !argument || !makesObject(argument))
      continue
    const variable = declarator ? child(declarator, 'id') : child(call === holder ? argument : holder!, 'left')
    const owner = bindings.get(variable)
    if (!owner || child(callee, 'body').type !== 'BlockStatement') continue
    const statements = children(child(callee, 'body'), 'body')
    const last = statements.at(-1)
    const returnsIt = last?.type === 'ReturnStatement' && child(last, 'argument')?.['name'] === nameOf(parameter)
    const members = statements.slice(0, returnsIt ? -1 : undefined).map((it) => memberOf(it, nameOf(parameter)))
    const isEnum = members.every(Boolean) && (returnsIt || call === holder) && (returnsIt || !declarator)
    if (isEnum || (call === holder && !declarator))
      blocks.set(node, { owner, parameter, statements, members: isEnum ? (members as [string, Node][]) : undefined })
  }
  return blocks
}

/** For oxc's `const a = _Space.a = 1`: each variable, and the assignment that exports it. */
export function exportedVariables(statement: Node, { parameter }: Block): [Node, Node][] {
  const pairs = children(statement, 'declarations').map((it): [Node, Node] => [child(it, 'id'), child(it, 'init')])
  const isExport = ([, init]: [Node, Node]): boolean =>
    isAssignment(init) && child(child(init, 'left'), 'object')?.['name'] === nameOf(parameter)
  return pairs.every(isExport) ? pairs : []
}
