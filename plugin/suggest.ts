// "Did you mean".

/** The candidate that is a slip away from `word`: in case, in a few letters, or by one of `prefixes`. */
export function nearest(
  word: string,
  candidates: Iterable<string>,
  prefixes: readonly string[] = [],
): string | undefined {
  const stem = (text: string): string => {
    const upper = text.toUpperCase()
    return upper.slice(prefixes.find((prefix) => upper.startsWith(prefix.toUpperCase()))?.length)
  }
  const wanted = stem(word)
  let best: string | undefined
  let limit = wanted.length < 3 ? 0 : wanted.length < 8 ? 1 : 2
  for (const candidate of candidates) {
    if (candidate === word) continue
    // The whole words too, since the slip may be in the prefix.
    const edits = Math.min(distance(wanted, stem(candidate)), distance(word.toUpperCase(), candidate.toUpperCase()))
    if (edits > limit) continue
    best = candidate
    limit = edits - 1
  }
  return best
}

/** Edits from `a` to `b`, where a swap of neighbours is one. Exact only up to 2. */
function distance(a: string, b: string, allowed = 2): number {
  if (a === b) return 0
  if (allowed === 0 || Math.abs(a.length - b.length) > allowed) return Infinity
  let same = 0
  while (a[same] === b[same]) same++
  const after = (fromA: number, fromB: number): number =>
    1 + distance(a.slice(same + fromA), b.slice(same + fromB), allowed - 1)
  const isSwap = a[same] === b[same + 1] && a[same + 1] === b[same]
  return Math.min(after(1, 0), after(0, 1), after(1, 1), isSwap ? after(2, 2) : Infinity)
}
