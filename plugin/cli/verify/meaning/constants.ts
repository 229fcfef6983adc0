// Expressions of constants, which esbuild computes and oxc leaves as they are.
import { child, children, type Node } from './syntax.js'

/** Nothing where the value is not known. */
export type Constant = { value: unknown } | undefined

const UNARY: Record<string, (a: number) => unknown> = {
  '!': (a) => !a,
  '+': (a) => Number(a),
  '-': (a) => -a,
  '~': (a) => ~a,
  typeof: (a) => typeof a,
  void: () => undefined,
}

const BINARY: Record<string, (a: number, b: number) => unknown> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '|': (a, b) => a | b,
  '&': (a, b) => a & b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
  '===': (a, b) => a === b,
  '!==': (a, b) => a !== b,
  '==': (a, b) => a == b,
  '!=': (a, b) => a != b,
}

export const constantOf = (node: Node | undefined): Constant =>
  node?.type === 'Constant' ? { value: node['value'] } : undefined

export const constant = ({ start, end }: Node, value: unknown): Node => ({ type: 'Constant', start, end, value })

/** Gives `node` itself if nothing of it can be computed. Its children are folded already. */
export function fold(node: Node): Node {
  const known = (field: string): Constant => constantOf(child(node, field))
  const operand = (field: string): number | undefined => known(field)?.value as number
  const isOperand = (field: string): boolean => known(field) !== undefined && typeof operand(field) !== 'bigint'
  const operator = String(node['operator'])
  switch (node.type) {
    case 'Literal':
      return node['regex'] ? { ...node, value: null } : constant(node, node['value'])
    case 'UnaryExpression':
      return isOperand('argument') && UNARY[operator] ? constant(node, UNARY[operator](operand('argument')!)) : node
    case 'BinaryExpression': {
      if (isOperand('left') && isOperand('right') && BINARY[operator])
        return constant(node, BINARY[operator](operand('left')!, operand('right')!))
      return operator === '+' ? joinTexts(node) : node
    }
    case 'LogicalExpression': {
      if (!known('left')) return node
      const left = operand('left')
      const goesOn = operator === '&&' ? left : operator === '||' ? !left : left == null
      return child(node, goesOn ? 'right' : 'left')
    }
    case 'ConditionalExpression':
    case 'IfStatement':
      if (!known('test')) return node
      return child(node, operand('test') ? 'consequent' : 'alternate') ?? { type: 'EmptyStatement', start: 0, end: 0 }
    case 'TemplateLiteral': {
      const textOf = (quasi: Node): Node => {
        const { cooked, raw } = quasi['value'] as { cooked: string | null; raw: string }
        return constant(quasi, cooked ?? raw)
      }
      const parts = children(node, 'quasis').flatMap((it, at) =>
        [textOf(it), children(node, 'expressions')[at] ?? []].flat(),
      )
      return text(node, parts)
    }
    default:
      return node
  }
}

const partsOf = (node: Node): Node[] | undefined =>
  node.type === 'Text' ? children(node, 'parts') : typeof constantOf(node)?.value === 'string' ? [node] : undefined

function text(place: Node, parts: Node[]): Node {
  const joined: Node[] = []
  for (const part of parts) {
    const [last, next] = [constantOf(joined.at(-1)), constantOf(part)]
    if (last && next) joined.push(constant(joined.pop()!, `${last.value}${next.value}`))
    else joined.push(part)
  }
  return joined.length === 1
    ? constant(place, joined[0]!['value'])
    : { type: 'Text', start: place.start, end: place.end, parts: joined }
}

/** `'a' + \`b${c}\``, and the end of `a + 'b' + 'c'`. */
function joinTexts(sum: Node): Node {
  const [left, right] = [child(sum, 'left'), partsOf(child(sum, 'right'))]
  const isSum = left.type === 'BinaryExpression' && left['operator'] === '+'
  const before = partsOf(isSum ? child(left, 'right') : left)
  if (!before || !right) return sum
  const joined = text(sum, [...before, ...right])
  return isSum ? { ...left, right: joined } : joined
}
