// Compares two served modules by what they mean, apart from how a compiler has printed them.
import { parseAst } from 'vite'
import { withoutVersions } from './links.js'
import { NormalForm } from './normal-form.js'
import { isNode, type Node } from './syntax.js'

/** How many characters before the place of a difference are shown with it. */
const LEAD = 30

type Pair<T> = [T, T]

/** The text of each at the first place where they differ. */
export function firstDifference(...codes: Pair<string>): Pair<string> | undefined {
  try {
    const [a, b] = codes.map((code) => new NormalForm(parseAst(code) as unknown as Node, code)) as Pair<NormalForm>
    const lines = firstOf(a.links.lines, b.links.lines)
    if (lines) return lines
    const places = new Comparison().of(a.statements, b.statements, [undefined, undefined])
    return places?.map((node, side) => (node ? textAt(codes[side]!, node) : '(nothing)')) as Pair<string> | undefined
  } catch {
    // It is no script, or nests deeper than the stack.
    const tokensOf = (code: string): string[] => withoutVersions(code).match(/[\w$]+|\S/g) ?? []
    return firstOf(tokensOf(codes[0]), tokensOf(codes[1])) && codes
  }
}

function firstOf(a: string[], b: string[]): Pair<string> | undefined {
  const at = (a.length > b.length ? a : b).findIndex((_, index) => a[index] !== b[index])
  return at < 0 ? undefined : [a[at] ?? '(nothing)', b[at] ?? '(nothing)']
}

function textAt(code: string, { start, end }: Node): string {
  const lineEnd = code.indexOf('\n', end)
  const from = Math.max(code.lastIndexOf('\n', start) + 1, start - LEAD)
  return code.slice(from, lineEnd < 0 ? undefined : lineEnd).trim()
}

class Comparison {
  /** Local variables may have other names, if each always stands where the same one of the other side does. */
  private readonly partners = new Map<unknown, unknown>()

  /** Gives the innermost nodes that differ. */
  of(a: unknown, b: unknown, around: Pair<Node | undefined>): Pair<Node | undefined> | undefined {
    if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) {
      if (isNode(a) || isNode(b)) return [isNode(a) ? a : around[0], isNode(b) ? b : around[1]]
      return Object.is(a, b) ? undefined : around
    }
    const here: Pair<Node | undefined> = isNode(a) && isNode(b) ? [a, b] : around
    if (isNode(a) && isNode(b) && a.type !== b.type) return here
    for (const field of Object.keys({ ...a, ...b })) {
      if (field === 'start' || field === 'end') continue
      const values = [a, b].map((it) => Reflect.get(it, field)) as Pair<unknown>
      const found = field === 'binding' ? !this.arePartners(...values) && here : this.of(...values, here)
      if (found) return found
    }
    return undefined
  }

  private arePartners(a: unknown, b: unknown): boolean {
    if (!this.partners.has(a) && !this.partners.has(b)) this.partners.set(a, b).set(b, a)
    return this.partners.get(a) === b
  }
}
