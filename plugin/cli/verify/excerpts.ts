import { printable } from '../../command/terminal.js'

const LENGTH = 100

/** The two lines that show a difference: one of each side, from just before the place where they part. */
export function excerpts(vite: string, preheat: string): string {
  const flat = [vite, preheat].map((text) => text.replace(/\s+/g, ' '))
  // Where only white space differs, it must show.
  const [a, b] = (flat[0] === flat[1] ? [vite, preheat] : flat) as [string, string]
  let same = 0
  while (same < a.length && a[same] === b[same]) same++
  const from = same < LENGTH / 2 ? 0 : same - Math.floor(LENGTH / 3)
  const cut = (text: string): string => (from > 0 ? '…' : '') + printable(text.slice(from, from + LENGTH))
  return `  Vite:    ${cut(a)}\n  Preheat: ${cut(b)}`
}
