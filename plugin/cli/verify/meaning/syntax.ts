// An ESTree, as any version of Vite parses it.

export interface Node {
  type: string
  start: number
  end: number
  [field: string]: unknown
}

export const isNode = (value: unknown): value is Node => typeof value === 'object' && value !== null && 'type' in value

export const isFunction = ({ type }: Node): boolean => type.includes('Function')

export function child(node: Node, field: string): Node {
  let found = node[field] as Node
  while (found?.type === 'ParenthesizedExpression') found = found['expression'] as Node
  return found
}

export const children = (node: Node, field: string): Node[] => (node[field] as Node[] | undefined) ?? []

/** Of an identifier or a literal that stands for a name, as in a key or an export. */
export const nameOf = (node: Node): string => String(node['name'] ?? node['value'])

/** Every node in `node`, the outer ones first. `enters` may keep it out of one. */
export function* descendants(node: Node, enters: (node: Node) => boolean = () => true): Generator<Node> {
  const waiting = [node]
  for (let next; (next = waiting.pop());) {
    if (next !== node) yield next
    if (next === node || enters(next))
      for (const it of Object.values(next).flat().toReversed()) if (isNode(it)) waiting.push(it)
  }
}
